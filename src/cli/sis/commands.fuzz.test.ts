import { expect, test, vi } from 'vitest';
import { fuzz } from '../../../test/support/fuzz.js';
import { machineWith } from '../../../test/support/machine.js';
import { decodeText, textLines } from '../../text/decoding.js';
import { CommandInterpreter } from './commands.js';
import { parseSisFlags } from './flags.js';
import { SisSession } from './session.js';

vi.mock('../terminal.js');
vi.mock('./tools.js');

const BATCH = `+bp 0x02000004
watch 0x02000100
hist 4
run 1
reg o1 0x10
reg w3
reg pc 0x02000000
wmem 0x02000100 7
mem 0x02000100 16
dis 0x02000000 2
tcont 1 us
-bp 1
-wpw 1
float
perf reset
`;

test('a damaged batch file is run or refused', async () => {
  const machine = machineWith('nop; nop; nop; ba .; nop', { engine: 'interpreter' });
  const start = machine.capture();
  const execute = async (bytes: Uint8Array) => {
    machine.restore(start);
    const session = new SisSession(machine, parseSisFlags([]), false);
    // Damage may take away a limit, and the program never ends.
    session.run = async () => void machine.step();
    await new CommandInterpreter(session).executeAll(textLines(bytes), 'batch');
  };
  const { accepted, refused } = await fuzz([BATCH], execute, 300);
  expect(Math.min(accepted, refused)).toBeGreaterThan(0);
});

test('damaged flags are read or refused', async () => {
  const sample = '-leon3 -m 4 -freq 50 -uart1 tcp:5000 -port 2222 -nouartrx -r -tlim 400 s a.exe';
  const { refused } = await fuzz([sample], (bytes) => parseSisFlags(decodeText(bytes).split(' ')));
  expect(refused).toBeGreaterThan(0);
});
