// usage: node bench/linux.js IMAGE [ROUNDS]
// Times a shell session, boot included, beside QEMU, and checks that each prints what QEMU prints. IMAGE is Snapgear's
// Linux 2.6.21 for the LEON3, with its console on ttyS0. Needs Debian's qemu-system-sparc.
import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const PROMPT = '/> ';
const COMMANDS = [
  'md5sum /lib/libc.so.6',
  'cp /lib/libm.so.6 /m',
  'gzip /m',
  'gunzip /m.gz',
  'md5sum /m',
  'busybox awk BEGIN{while(i++<60)s+=system(ARGV[1]);print(s)} /bin/false',
];

const [image, rounds = '3'] = process.argv.slice(2);
if (image === undefined) throw new Error('usage: node bench/linux.js IMAGE [ROUNDS]');
const command = fileURLToPath(new URL('../dist/radsparc.cjs', import.meta.url));
const radsparc = (chip, timing) => [
  `${chip}, ${timing}`,
  [process.execPath, command, 'run', '--chip', chip, '--timing', timing, '--uart-mode', 'instant'],
];
const SETUPS = [
  ['QEMU', 'qemu-system-sparc -M leon3_generic -m 64 -nographic -no-reboot -monitor none -kernel'.split(' ')],
  ...['leon3', 'ut699'].flatMap((chip) => [radsparc(chip, 'fast'), radsparc(chip, 'accurate')]),
];

/** Types each command at its prompt. Returns the seconds up to the last prompt, and what the commands printed. */
async function runSession([program, ...flags]) {
  const start = performance.now();
  const child = spawn(program, [...flags, image], { stdio: ['pipe', 'pipe', 'ignore'] });
  const answers = [];
  let text = '';
  for await (const chunk of child.stdout) {
    text += chunk.toString('latin1');
    if (!text.endsWith(PROMPT)) continue;
    const next = COMMANDS[answers.push(text) - 1];
    text = '';
    if (next === undefined) break;
    child.stdin.write(`${next}\n`);
  }
  const seconds = (performance.now() - start) / 1000;
  child.kill('SIGKILL');
  if (answers.length <= COMMANDS.length) throw new Error(`${program} ended early:\n${text}`);
  // The boot differs with the board, and so do the numbers of the processes.
  return {
    seconds,
    printed: answers
      .slice(1)
      .join('')
      .replaceAll(/pid \d+/g, 'pid'),
  };
}

const runs = SETUPS.map(() => []);
for (let round = 0; round < Number(rounds); round++) {
  for (const [index, [name, words]] of SETUPS.entries()) {
    const run = await runSession(words);
    runs[index].push(run);
    if (run.printed !== runs[0][0].printed) throw new Error(`${name} did not print what QEMU did:\n${run.printed}`);
  }
}
const medians = runs.map((list) => list.map(({ seconds }) => seconds).sort((a, b) => a - b)[list.length >> 1]);
SETUPS.forEach(([name], index) => {
  const ratio = medians[0] / medians[index];
  console.log(
    `${name.padEnd(18)}${medians[index].toFixed(2).padStart(7)} s${ratio.toFixed(2).padStart(7)} times QEMU's speed`,
  );
});
