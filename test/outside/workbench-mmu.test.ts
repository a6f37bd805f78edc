import { test } from 'vitest';
import { toElf } from '../support/elf.js';
import { RAM, WINDOW, pagedSource, setContext } from '../support/paged-program.js';
import { standInKernel } from '../support/stand-in-kernel.js';
import {
  click,
  drop,
  eventually,
  isInView,
  openSource,
  page,
  press,
  site,
  status,
  terminal,
  text,
} from './workbench-page.js';

const tab = (name: string) => page.getByRole('tab', { name }).click();

test('the TLBs show a page in two contexts, and each cache line shows its context', async () => {
  const main = `set ${WINDOW}, %o1; ld [%o1], %g0; ${setContext(1)}; ld [%o1], %g0; clr %o0`;
  await openSource('paged.s', pagedSource(main, { origin: RAM }));
  await tab('TLBs');
  await text(page.locator('.empty', { hasText: 'MMU' })).toContain('The MMU is off');
  await press('F8');
  await status().toBe('Exited with status 0');
  const rows = page.getByRole('table', { name: 'Data TLB' }).locator('tbody tr');
  const cells = (row: number) => eventually(() => rows.nth(row).locator('td').allTextContents());
  const page4k = ['10000000', '40002000', '4K', 'rw/rw', 'CMR'];
  await cells(0).toEqual(['0', '0', ...page4k, '10000b00', '040002e6']);
  await cells(1).toEqual(['1', '1', ...page4k, '10000b01', '040002e6']);
  await text(site('dtlb.entry1.pte')).toBe('040002e6');
  await page.setViewportSize({ width: 1140, height: 800 });
  await isInView(site('itlb.entry0.pte')).toBe(true);
  await isInView(page.getByRole('tab').last()).toBe(true);
  await tab('Caches');
  await eventually(() => page.getByTestId('context').allTextContents()).toEqual(['0', '1']);
});

test('a kernel that is dropped on the page boots', async () => {
  await drop('vmlinux', toElf(standInKernel()));
  await status().toContain('0x40000000');
  await click('Run');
  await terminal().toContain('console=ttyS0||');
});
