// usage: node bench/reverse-step.js PROGRAM [INSTRUCTIONS] [FLAGS OF radsparc run]
// Times one reverse step after a long run (a billion instructions by default), as GDB asks for it over a pipe.
// RADSPARC names another build than dist/radsparc.cjs.
import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const [program, instructions = '1e9', ...flags] = process.argv.slice(2);
if (program === undefined) throw new Error('usage: node bench/reverse-step.js PROGRAM [INSTRUCTIONS] [FLAGS]');
const command = process.env.RADSPARC ?? fileURLToPath(new URL('../dist/radsparc.cjs', import.meta.url));
const args = [command, 'run', '--gdb', '-', '--max-instructions', instructions, ...flags, program];
const server = spawn(process.execPath, args, { stdio: ['pipe', 'pipe', 'inherit'] });
const replies = server.stdout.setEncoding('latin1')[Symbol.asyncIterator]();

/** Gives the reply, what was printed on GDB's console before it, and the seconds that it took. */
async function ask(data) {
  const start = performance.now();
  const sum = Buffer.from(data).reduce((total, byte) => total + byte) % 256;
  server.stdin.write(`$${data}#${sum.toString(16).padStart(2, '0')}`);
  for (let text = ''; ;) {
    const { done, value } = await replies.next();
    if (done) throw new Error('radsparc has ended');
    const reply = /\$(OK|[^O][^#]*)#..$/.exec((text += value))?.[1];
    if (reply === undefined) continue;
    const printed = [...text.matchAll(/\$O([\da-f]+)#/g)].map(([, hex]) => Buffer.from(hex, 'hex')).join('');
    return { reply, printed, seconds: (performance.now() - start) / 1000 };
  }
}

await ask('?');
const run = await ask('c');
if (run.reply !== 'T18') throw new Error(`the program ended before ${instructions} instructions`);
const history = await ask(`qRcmd,${Buffer.from('history').toString('hex')}`);
const first = await ask('bs');
const second = await ask('bs');
console.log(`running there     ${run.seconds.toFixed(3)} s`);
console.log(
  `one reverse step  ${first.seconds.toFixed(3)} s, ${((100 * first.seconds) / run.seconds).toFixed(2)}% of that`,
);
console.log(`the next one      ${second.seconds.toFixed(3)} s`);
console.log(history.printed.trimEnd());
server.stdin.end();
