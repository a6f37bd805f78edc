/** Opens the workbench in one browser for the test file that imports this, and works its controls. */
import type { Browser, Locator, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { buildWorkbench } from '../../scripts/build-web.js';
import { launchChromium } from '../../scripts/chromium.js';
import { ROOT, built, startRadsparc } from '../support/cli.js';

let server: ReturnType<typeof startRadsparc>;
let browser: Browser;
export let page: Page;
export let url: string;
const complaints: string[] = [];

beforeAll(async () => {
  await buildWorkbench(ROOT, built('web'));
  server = startRadsparc(['ui', '--port', '0'], { timeout: 600_000 });
  [url] = await server.waitFor(/http:\/\/127\.0\.0\.1:\d+\//);
  browser = await launchChromium();
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 } });
  context.on('weberror', (error) => complaints.push(String(error.error())));
  context.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  context.on('request', (request) => request.url().startsWith(url) || complaints.push(request.url()));
  page = await context.newPage();
  await page.goto(url);
});

afterEach(() => expect(complaints.splice(0), 'errors, and requests to other hosts').toEqual([]));

afterAll(async () => {
  await browser?.close();
  server?.child.kill();
});

export const eventually = <T>(read: () => Promise<T>) => expect.poll(read, { timeout: 30_000, interval: 20 });
export const text = (locator: Locator) => eventually(() => locator.textContent());
export const click = (name: string) => page.getByRole('button', { name, exact: true }).click();
export const status = () => text(page.getByRole('status'));
export const terminal = () => text(page.getByRole('log'));
export const site = (name: string) => page.locator(`[data-site="${name}"]`);
export const editor = (tab = page) => tab.getByLabel('Assembly source');
export const menu = (name: string) => page.getByLabel(name, { exact: true });
export const chosen = (name: string) => text(menu(name).locator('option:checked'));
export const header = () => text(page.locator('.source header'));
export const banners = () => eventually(() => page.getByRole('alert').count());
export const press = (keys: string) => page.keyboard.press(keys);
export const lineNumber = (line: number) => page.locator('.cm-lineNumbers').getByText(String(line), { exact: true });

/** The lines with a breakpoint's mark, by their labels. */
export const marks = () =>
  eventually(() =>
    page.locator('.cm-editor').evaluate((box) => {
      const top = (row: Element) => row.getBoundingClientRect().top;
      const lines = [...box.querySelectorAll('.cm-line')];
      return [...box.querySelectorAll('.breakpoint')].map(
        (mark) => lines.find((line) => Math.abs(top(line) - top(mark)) < 4)?.textContent?.split(':')[0],
      );
    }),
  );

/** Whether the whole of the element is inside its panel. */
export const isInView = (locator: Locator) =>
  eventually(() =>
    locator.evaluate((element) => {
      const [part, box] = [element, element.closest('.body, .panel')!].map((one) => one.getBoundingClientRect());
      return part.top >= box.top && part.bottom <= box.bottom && part.left >= box.left && part.right <= box.right;
    }),
  );

export async function pick(name: string, label: string) {
  await page.getByLabel('Program').selectOption(name);
  await status().toContain(`<${label}>`);
}

export async function write(source: string) {
  await pick('scratch.s', '_start');
  await editor().fill(source);
}

export async function openSource(name: string, source: string) {
  await drop(name, source);
  await header().toContain(name);
  await status().toContain('<_start>');
}

export async function goTo(view: string, place: string) {
  await page.getByLabel(`Go to ${view}`).fill(place);
  await press('Enter');
}

export async function drop(name: string, bytes: Uint8Array | string) {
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
