import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, Locator, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { buildWorkbench } from '../../scripts/build-web.js';
import { launchChromium } from '../../scripts/chromium.js';
import { ROOT, built, radsparc, scratchFolder, startRadsparc } from '../support/cli.js';

let server: ReturnType<typeof startRadsparc>;
let browser: Browser;
let page: Page;
const complaints: string[] = [];

beforeAll(async () => {
  await buildWorkbench(ROOT, built('web'));
  server = startRadsparc(['ui', '--port', '0'], { timeout: 600_000 });
  const [url] = await server.waitFor(/http:\/\/127\.0\.0\.1:\d+\//);
  browser = await launchChromium();
  page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  page.on('pageerror', (error) => complaints.push(String(error)));
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on('request', (request) => request.url().startsWith(url) || complaints.push(request.url()));
  await page.goto(url);
});

afterEach(() => expect(complaints.splice(0), 'errors, and requests to other hosts').toEqual([]));

afterAll(async () => {
  await browser?.close();
  server?.child.kill();
});

const text = (locator: Locator) => expect.poll(() => locator.textContent(), { timeout: 30_000 });
const click = (name: string) => page.getByRole('button', { name, exact: true }).click();
const status = () => text(page.getByRole('status'));
const terminal = () => text(page.getByRole('log'));
const site = (name: string) => page.locator(`[data-site="${name}"]`);
const editor = () => page.getByLabel('Assembly source');

async function pick(name: string, label: string) {
  await page.getByLabel('Program').selectOption(name);
  await status().toContain(`<${label}>`);
}

async function write(source: string) {
  await pick('scratch.s', '_start');
  await editor().fill(source);
}

async function drop(name: string, bytes: Uint8Array) {
  const dataTransfer = await page.evaluateHandle(
    ({ name, base64 }) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))], name));
      return transfer;
    },
    { name, base64: Buffer.from(bytes).toString('base64') },
  );
  await page.dispatchEvent('.cm-content', 'drop', { dataTransfer });
}

test("the cache note's two tags appear, and the second goes on a step back", async () => {
  const [first, second] = [0, 1].map((way) => site(`dcache.way${way}.line0.tag`));
  await status().toContain('<stores>');
  await text(first).toBe('00000000');
  await click('Step');
  await text(first).toBe('40002001');
  await text(second).toBe('00000000');
  await click('Step');
  await text(second).toBe('40003001');
  await text(page.getByTestId('access')).toMatch(/miss store 0x40003000.*tag 0x40003.*line 0.*word 0/);
  await click('Step back');
  await text(second).toBe('00000000');
  await text(first).toBe('40002001');
  await click('Run');
  await terminal().toMatch(/0x40002001\n.*0x55555555\n.*0x40003001\n.*0xaaaaaaaa/);
});

test('the profile names the three arrays that fight', async () => {
  await pick('three-arrays.s', '_start');
  await page.keyboard.press('F8');
  await status().toBe('Exited with status 0');
  await text(page.locator('[data-drawing=conflicts]')).toMatch(/a and b.*a and c.*b and c/s);
  await text(page.locator('[data-drawing=flameGraph]')).toContain('sum');
});

test('the deferred trap waits in the queue until the next FPop', async () => {
  await pick('deferred-trap.s', 'divide');
  for (let step = 0; step < 4; step++) await page.keyboard.press('F10');
  await status().toContain('<taken>');
  await text(page.getByTestId('fpu-mode')).toBe('pending exception');
  await text(page.getByLabel('Queue')).toContain('fdivs %f0, %f1, %f2');
  await page.keyboard.press('F10');
  await status().toContain('<handler>');
  await text(page.getByTestId('fpu-mode')).toBe('exception');
  await text(page.locator('[data-field=FTT]')).toContain('IEEE exception');
  await page.locator('[data-pin=FXACK]').waitFor({ state: 'attached' });
});

test('a click flips a bit, and parity catches it', async () => {
  await pick('parity-upset.s', 'loop');
  await text(page.locator('[data-register="%f4"] .value')).toBe('1.5');
  await page.getByTitle('Flip bit 22 of %f4', { exact: true }).click();
  await text(page.locator('[data-register="%f4"] .value')).toBe('1');
  await click('Run');
  await terminal().toContain('upset caught, FTT 0x00000007');
  await text(page.getByLabel('Notes')).toContain("the FPU's parity caught it");
});

test('an endless loop echoes what is typed, as text, and can be paused', async () => {
  await write(`_start: set 0x80000100, %l0
    1: ld [%l0 + 4], %o0; btst 1, %o0; be 1b; nop
    ld [%l0], %o0; ba 1b; st %o0, [%l0]`);
  await click('Run');
  await status().toBe('Running');
  await page.getByRole('log').pressSequentially('<b>hi</b>');
  await terminal().toBe('<b>hi</b>');
  await click('Pause');
  await status().toContain('Paused at');
});

test("a wrong file gets the command line's message, and the editor's text survives it and a reload", async () => {
  await write('_start: nop\nfrob %o0');
  await text(page.getByLabel('Problems')).toBe("Line 2 unknown instruction 'frob'");
  const cut = Buffer.from('\x7fELF\x01\x02\x01');
  const { stderr } = radsparc(['run', 'cut.elf'], { cwd: scratchFolder({ 'cut.elf': cut }) });
  await drop('cut.elf', cut);
  await text(page.getByRole('alert')).toBe(stderr.replace('radsparc: ', '').trim());
  await text(editor()).toBe('_start: nopfrob %o0');
  await page.reload();
  await text(editor()).toBe('_start: nopfrob %o0');
});

test('a dropped executable runs to its end, and its symbols stay text', async () => {
  const path = join(scratchFolder(), 'cache-note.elf');
  const name = '<img/src=x>';
  execFileSync(join(ROOT, 'programs/build'), ['ut699', join(ROOT, 'programs/checks/cache-note.c'), path]);
  execFileSync('sparc64-linux-gnu-objcopy', ['--redefine-sym', `main=${name}`, path]);
  await drop('cache-note.elf', readFileSync(path));
  await status().toContain('<_start>');
  await click('Run');
  await terminal().toMatch(/all \w+ checks passed/);
  await page.getByRole('tab', { name: 'Profile' }).click();
  await text(page.locator('[data-drawing=flameGraph]')).toContain(name);
  await page.getByLabel('Go to code').fill(name);
  await page.keyboard.press('Enter');
  await text(page.getByLabel('Disassembly')).toContain(`${name}:`);
  expect(await page.locator('main img').count()).toBe(0);
});
