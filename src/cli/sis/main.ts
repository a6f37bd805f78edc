import { guarded } from '../exit.js';
import { runSis } from './sis.js';

void guarded('radsparc-sis', async () => process.exit(await runSis(process.argv.slice(2))));
