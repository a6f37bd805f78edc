/** C source, steps by line and findings, in a real browser. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { ROOT, scratchFolder } from '../support/cli.js';
import { click, drop, isInView, page, press, status, terminal, text } from './workbench-page.js';

const SOURCE = `#include "board.h"
__attribute__((noipa)) int gain(int mode) {
  int value;
  if (mode == 1) value = 3;
  return value;
}
int main(void) {
  print("<b>\\1");
  if (gain(2)) print("!");
  return 0;
}
`;

test('a C program is followed line by line, and its finding leads back to its line', async () => {
  const folder = scratchFolder({ 'app.c': SOURCE });
  execFileSync(join(ROOT, 'programs/build'), ['ut699', 'app.c', 'app.elf', '-g', '-O0'], { cwd: folder });
  const [place, current] = [page.locator('.source-file .title'), page.locator('.source-file .current')];
  await status().toContain('Paused');
  await drop('app.elf', readFileSync(join(folder, 'app.elf')));
  await text(place).toContain('start.S');
  await drop('app.c', SOURCE.replaceAll('\n', '\r\n'));
  await page.getByLabel('Go to code').fill('main');
  await press('Enter');
  await click('Breakpoint on line 8');
  await press('F8');
  await text(current).toContain('print("<b>');
  await click('Next line');
  await text(place).toBe('app.c:9');
  await press('F6');
  await text(place).toBe('app.c:2');
  await click('Hex');
  await terminal().toMatch(/3c 62 3e 01 +<b>\./);

  await page.getByRole('tab', { name: 'Findings' }).click();
  await press('F8');
  await status().toContain('Exited');
  const finding = page.locator('.finding', { hasText: 'never written' });
  await text(finding).toMatch(/stack frame.*gain.*app\.c:9/);
  await finding.getByTitle('Go back to this cycle').click();
  await text(current).toContain('if (gain(2))');
  await isInView(current).toBe(true);
});
