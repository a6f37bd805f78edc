// usage: npm run build && node bench/workbench.js [NAME...]
// Times benchmarks in the workbench, from Run to the end, beside the library under Node; then how soon Pause answers.
// Needs chromium and the cross compiler.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { launchChromium } from '../scripts/chromium.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = process.env.DIST ?? join(root, 'dist');
const names = process.argv.length > 2 ? process.argv.slice(2) : ['telemetry', 'sort', 'orbit'];
const { Machine, readProgram } = await import(pathToFileURL(join(dist, 'index.js')));

function underNode(path) {
  const machine = new Machine({ chip: 'ut699' });
  machine.load(readProgram(readFileSync(path)));
  const start = performance.now();
  machine.run();
  return { ms: performance.now() - start, instructions: machine.instructions };
}

/** Presses F8 and gives the milliseconds until the page shows `activity`, by the page's own clock. */
function timeUntil(page, activity) {
  return page.locator('footer').evaluate((footer, wanted) => {
    const { MutationObserver, KeyboardEvent } = footer.ownerDocument.defaultView;
    const start = performance.now();
    return new Promise((resolve) => {
      const look = () => footer.dataset.activity === wanted && resolve(performance.now() - start);
      new MutationObserver(look).observe(footer, { attributes: true });
      footer.dispatchEvent(new KeyboardEvent('keydown', { key: 'F8', bubbles: true }));
    });
  }, activity);
}

async function open(page, file, name) {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), page.getByText('Open…').click()]);
  await chooser.setFiles(file);
  await page.locator('option:checked', { hasText: name }).waitFor({ state: 'attached' });
  await page.getByText(/Paused at .*<_start>/).waitFor();
}

const server = spawn(process.execPath, [join(dist, 'radsparc.cjs'), 'ui', '--port', '0']);
const [url] = /http:\S+/.exec((await once(server.stdout, 'data'))[0]);
const browser = await launchChromium();
try {
  mkdirSync(join(root, 'build/bench'), { recursive: true });
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  for (const name of names) {
    const path = join(root, `build/bench/workbench-${name}.elf`);
    execFileSync(join(root, 'programs/build'), ['ut699', join(root, `programs/bench/${name}.c`), path]);
    await page.goto(url);
    const node = underNode(path);
    await open(page, path, name);
    const ms = await timeUntil(page, 'ended');
    const instructions = Number((await page.getByTestId('instructions').textContent()).replaceAll(',', ''));
    if (instructions !== node.instructions) throw new Error(`${name}: the two runs differ`);
    console.log(
      `${name}: Node ${node.ms.toFixed(0)} ms, browser ${ms.toFixed(0)} ms, speed ${(node.ms / ms).toFixed(2)} of Node's`,
    );
  }

  const loop = Buffer.from('_start: ba _start; inc %o0');
  await open(page, { name: 'loop.s', mimeType: 'text/plain', buffer: loop }, 'loop.s');
  const delays = [];
  for (let round = 0; round < 5; round++) {
    await timeUntil(page, 'running');
    await page.waitForTimeout(500);
    delays.push((await timeUntil(page, 'paused')).toFixed(0));
  }
  console.log(`Pause in an endless loop: ${delays.join(', ')} ms`);
} finally {
  await browser.close();
  server.kill();
}
