import { runCommandLine } from './commands.js';
import { guarded } from './exit.js';

void guarded('radsparc', () => runCommandLine(process.argv.slice(2)));
