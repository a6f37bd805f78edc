/** The packed file, installed outside the checkout as a user would. It needs the npm registry. */
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';
import { startRedis } from '../support/redis.js';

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

test('the package holds the build, the manual, the examples and the Python client, and no more', () => {
  expect(readdirSync(installed).sort()).toEqual([
    'LICENSE',
    'README.md',
    'dist',
    'docs',
    'examples',
    'package.json',
    'python',
  ]);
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

describe('the starter project', () => {
  const project = join(cwd, 'heater');
  const read = (name: string) => readFileSync(join(project, name), 'utf8');
  const page = (name: string) => readFileSync(join(installed, 'docs/guide', name), 'utf8');
  const inProject = (line: string) =>
    spawnSync(line, { cwd: project, shell: true, encoding: 'utf8', timeout: 100_000 });
  const passes = (line: string) => {
    const { status, stdout, stderr } = inProject(line);
    expect(status, stdout + stderr).toBe(0);
    return stdout;
  };
  const RADSPARC = 'node_modules/.bin/radsparc';

  beforeAll(() => {
    expect(run(bin('radsparc'), 'init', 'heater').status).toBe(0);
    passes('make');
  });

  test("prints what the guide's first page shows", () => {
    const { status, stdout } = inProject(`${RADSPARC} run app.elf --board board.yaml --time-limit 350ms`);
    expect([status, stdout.split('\n').length]).toEqual([124, 5]);
    expect(page('start.md')).toContain(stdout);
  });

  test('passes its test in JavaScript, and under pytest with a JUnit file', () => {
    expect(passes('make test')).toMatch(/pass 1$/m);
    passes('/usr/bin/pytest --junitxml=junit.xml');
    expect(read('junit.xml')).toContain('errors="0" failures="0" skipped="0" tests="1"');
  });

  test.each([
    ['test/heater.test.mjs', 'start.md'],
    ['test/test_heater.py', 'python.md'],
  ])('has under 20 lines in %s, which %s shows', (name, shownOn) => {
    expect(read(name).trimEnd().split('\n').length).toBeLessThan(20);
    expect(page(shownOn)).toContain(read(name));
  });

  test('has the same rows on one thread, on two and through Redis, where a worker needs the sensor', async () => {
    const campaign = `${RADSPARC} campaign app.elf --board board.yaml --time-limit 500ms --sites registers,state --runs 40`;
    const { server, url } = await startRedis(cwd);
    const workers = [];
    const startWorker = (...flags: string[]) =>
      workers.push(
        spawn(bin('radsparc'), ['worker', '--queue', url, '--jobs', '1', ...flags], { cwd, stdio: 'ignore' }),
      );
    try {
      startWorker();
      const refused = inProject(`${campaign} --queue ${url} --out queued`);
      expect([refused.status, refused.stderr]).toEqual([
        2,
        expect.stringContaining("needs the device module 'sensor.mjs'"),
      ]);
      workers[0].kill('SIGKILL');
      // Batches that the first worker held would otherwise wait for their locks to run out.
      execFileSync('redis-cli', ['-u', url, 'flushall']);
      startWorker('--device', 'heater/sensor.mjs');
      passes(`${campaign} --queue ${url} --out queued`);
    } finally {
      for (const child of [...workers, server]) child.kill('SIGKILL');
    }
    for (const jobs of [1, 2]) {
      passes(`${campaign} --jobs ${jobs} --out on-${jobs}`);
      expect(read(`on-${jobs}/results.csv`)).toBe(read('queued/results.csv'));
    }
    expect(read('queued/results.csv').trimEnd().split('\n')).toHaveLength(41);
  });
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
