/** The packed file, installed outside the checkout as a user would. It needs the npm registry. */
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';

const cwd = mkdtempSync(join(tmpdir(), 'radsparc-package-'));
const installed = join(cwd, 'node_modules/radsparc');
const example = 'examples/three-arrays.s';
const bin = (name: string) => join(cwd, 'node_modules/.bin', name);
const run = (command: string, ...args: string[]) =>
  spawnSync(command, args, { cwd, encoding: 'utf8', timeout: 100_000 });

beforeAll(() => {
  execFileSync('npm', ['pack', '--silent', '--pack-destination', cwd], { cwd: ROOT });
  const [packed] = readdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  execFileSync('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', `./${packed}`], { cwd });
  symlinkSync(join(installed, 'examples'), join(cwd, 'examples'));
  execFileSync(join(ROOT, 'programs/build'), ['ut699', join(ROOT, 'test/samples/descent.c'), 'app.elf', '-g', '-O1'], {
    cwd,
  });
}, 300_000);

afterAll(() => rmSync(cwd, { recursive: true }));

test('the package holds the build, the manual and the examples, and no more', () => {
  expect(readdirSync(installed).sort()).toEqual(['LICENSE', 'README.md', 'dist', 'docs', 'examples', 'package.json']);
});

test('radsparc runs a program, with and without its cached bytecode', () => {
  for (const hasCache of [false, true]) {
    expect(readdirSync(join(installed, 'dist')).some((name) => name.endsWith('.cache'))).toBe(hasCache);
    expect(run(bin('radsparc'), 'run', example)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('add up to'),
    });
  }
});

test('a plain run loads no package, and no other part of the build', () => {
  const loaded = "process.on('exit', () => console.log(JSON.stringify(Object.keys(require.cache))))";
  writeFileSync(join(cwd, 'spy.cjs'), loaded);
  const { stdout } = run(process.execPath, '--require', './spy.cjs', bin('radsparc'), 'run', example);
  expect(JSON.parse(stdout.trimEnd().split('\n').at(-1)).map((path) => path.replace(/.*\//, ''))).toEqual([
    'spy.cjs',
    'radsparc.cjs',
  ]);
});

test('radsparc-sis runs a program', () => {
  expect(run(bin('radsparc-sis'), '-leon3', '-nouartrx', '-r', 'app.elf').stdout).toMatch(/error mode/i);
});

test('a campaign runs on worker threads', () => {
  const { status, stderr } = run(
    bin('radsparc'),
    'campaign',
    example,
    ...'--runs 20 --seed 1 --jobs 2 --out out'.split(' '),
  );
  expect(status, stderr).toBe(0);
  expect(readFileSync(join(cwd, 'out/results.csv'), 'utf8').trimEnd().split('\n')).toHaveLength(21);
});

test('the workbench is served', async () => {
  const server = spawn(bin('radsparc'), ['ui', '--port', '0'], { cwd, timeout: 60_000 });
  try {
    const [address] = /http:\/\/127\.0\.0\.1:\d+\//.exec(String(await once(server.stdout, 'data')));
    expect(await (await fetch(address)).text()).toContain('page.js');
    for (const file of ['page.js', 'worker.js']) expect((await fetch(address + file)).status).toBe(200);
  } finally {
    server.kill();
  }
});

/** Writes out the JavaScript samples of a page of the manual. */
function samplesOf(page: string) {
  const text = readFileSync(join(installed, 'docs', page), 'utf8');
  return [...text.matchAll(/```js\n(.*?)```/gs)].map(([, code], index) => {
    writeFileSync(join(cwd, `${basename(page)}-${index}.js`), code);
    return `${basename(page)}-${index}.js`;
  });
}

test("the manual's samples run", () => {
  const files = readdirSync(join(installed, 'docs'), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .flatMap(samplesOf);
  expect(files.length).toBeGreaterThan(2);
  for (const file of files) expect(run(process.execPath, file), file).toMatchObject({ status: 0, stderr: '' });
});

test("the samples of docs/guide/library.md pass the type checker with the package's types", () => {
  const flags = '--noEmit --strict --checkJs --module nodenext --target es2022 --types node --typeRoots'.split(' ');
  const checked = run(
    join(ROOT, 'node_modules/.bin/tsc'),
    ...flags,
    join(ROOT, 'node_modules/@types'),
    ...samplesOf('guide/library.md'),
  );
  expect([checked.status, checked.stdout]).toEqual([0, '']);
});
