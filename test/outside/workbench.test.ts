import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assemble } from '../../src/index.js';
import { ROOT, radsparc, scratchFolder } from '../support/cli.js';
import { toElf } from '../support/elf.js';
import {
  banners,
  chosen,
  editor,
  eventually,
  header,
  isInView,
  marks,
  status,
  terminal,
  text,
} from './workbench-page.js';
import {
  click,
  drop,
  goTo,
  lineNumber,
  menu,
  openSource,
  page,
  pick,
  press,
  site,
  url,
  write,
} from './workbench-page.js';

const EXIT = 'wr %g0, 0xf80, %psr; mov 1, %g1; mov 5, %g2; clr %g3; ta 0';
const COUNT = `_start: nop\none: inc %l0\ntwo: inc %l1\nthree: inc %l2\n${EXIT}`;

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
  await text(page.locator('[data-drawing=flameGraph] text', { hasText: 'sum' })).toBe('sum');
  await text(page.locator('[data-drawing=flameGraph] .share').first()).toMatch(/^100.0%, [\d,]+ cycles$/);
  await text(page.locator('[data-drawing=functions] tr', { hasText: 'report' })).toMatch(/^report.*\d%/);
});

test.each([1140, 1280])('at %i pixels nothing is cut off in the toolbar or the cache panel', async (width) => {
  await page.setViewportSize({ width, height: 800 });
  await page.getByRole('tab', { name: 'Caches' }).click();
  await isInView(page.getByText('Empty lines')).toBe(true);
  await isInView(page.getByText(/hits · .* misses/)).toBe(true);
  expect((await menu('Program').boundingBox())?.width).toBeGreaterThan(150);
  await click('Instruction');
  await page.getByText('Words 0 to 7').waitFor();
  const bars = page.locator('.toolbar, .bar, .panel > header, .inspector .body');
  expect(await bars.evaluateAll((all) => all.filter((bar) => bar.scrollWidth > bar.clientWidth).length)).toBe(0);
});

test('"Go to" reaches a label near the PC, and registers by any name with any offset', async () => {
  await pick('three-arrays.s', '_start');
  await goTo('code', 'sum');
  await isInView(page.getByLabel('Disassembly').getByText('sum:')).toBe(true);
  await press('F10');
  await isInView(page.locator('.listing .current')).toBe(true);

  await openSource('frame.s', '_start: set 0x40001000, %fp; set 0x40002000, %sp; here: nop');
  for (const key of ['F10', 'F10', 'Alt+3']) await press(key);
  await status().toContain('<here>');
  const target = () => eventually(() => page.locator('.memory .target button').getAttribute('data-site'));
  await goTo('memory', '%fp-8');
  await target().toBe('0x40000ff8');
  await goTo('memory', '%o6');
  await target().toBe('0x40002000');
});

test('an error goes from the banner with the next success', async () => {
  for (const succeed of [() => goTo('code', 'here'), () => press('F10'), () => editor().press('Space')]) {
    await goTo('code', 'nowhere');
    await text(page.getByRole('alert')).toContain("'nowhere' is no symbol");
    await succeed();
    await banners().toBe(0);
  }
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

test('two flipped bits that nothing catches end in a warning, and not in green', async () => {
  await click('Restart');
  await status().toContain('<loop>');
  for (const bit of [20, 22]) await page.getByTitle(`Flip bit ${bit} of %f4`, { exact: true }).click();
  await click('Run');
  await status().toBe('Exited with status 0, and with a wrong result');
  await text(page.locator('.is-failure')).toMatch(/nothing caught the flipped bits.*prints .* is 0x000005dc/);
  expect(await page.locator('.is-exit').count()).toBe(0);
});

test("a double's exponent is not cut off in a narrow window", async () => {
  await page.setViewportSize({ width: 1140, height: 800 });
  await click('Restart');
  await click('Doubles');
  await status().toContain('<loop>');
  for (const bit of [31, 30, 29]) await page.getByTitle(`Flip bit ${bit} of %f0`, { exact: true }).click();
  await isInView(page.getByText(/^-2\.68\d+e\+154$/)).toBe(true);
  await page.setViewportSize({ width: 1280, height: 800 });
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

test('an executable is named in the header, and stays in the Program menu with its breakpoints', async () => {
  await drop('count.elf', toElf(assemble(COUNT, { origin: 0x02000000 })));
  await header().toBe('Executablecount.elf');
  await page.getByLabel('Breakpoint at 0x02000008').click();
  await pick('two-stores.s', 'stores');
  await menu('Program').selectOption({ label: 'count.elf' });
  await press('F8');
  await status().toContain('Breakpoint at 0x02000008');

  await menu('Chip').selectOption('ut699');
  await text(page.getByRole('alert')).toContain('outside memory');
  await chosen('Chip').toBe('ERC32 (auto)');
  await status().toContain('Breakpoint at 0x02000008');
});

test('after a failed assembly, the Chip and Timing menus still name the machine that runs', async () => {
  await openSource('menus.s', COUNT);
  await press('Alt+1');
  await editor().fill('frob');
  await click('Run');
  await menu('Timing').selectOption('fast');
  await text(page.getByLabel('Inspector')).toContain('Fast timing leaves the caches out');
  await menu('Chip').selectOption('erc32');
  await status().toContain('0x02000000 <_start>');
  await chosen('Chip').toBe('ERC32');
  await text(page.getByLabel('Problems')).toContain('frob');
});

test("a source that does not assemble leaves nothing of another program's on show", async () => {
  await pick('two-stores.s', 'stores');
  await press('F8');
  await terminal().toContain('0x55555555');
  await drop('erc33.s', '! chip: erc33\nnop');
  await text(page.getByLabel('Problems')).toBe("Line 1 'erc33' is no chip; choose from erc32, ut699, leon3");
  await status().toBe('No program: the source has errors');
  await terminal().toBe('');
  await text(page.getByLabel('Notes')).toBe('Notes');
});

test('a refused file gets advice about the page, and is forgotten', async () => {
  await openSource('kept.s', COUNT);
  await drop('photo.png', Buffer.from('\x89PNG\r\n\x1a\n\0\0\0\rIHDR', 'latin1'));
  await text(page.getByRole('alert')).toMatch(/^photo.png: not an ELF.*; the workbench opens those, [^@]*$/);
  await drop('prom.elf', toElf(assemble('nop', { origin: 0 })));
  await text(page.getByRole('alert')).toContain('choose one in the Chip menu');
  await menu('Chip').selectOption('erc32');
  await status().toContain('0x02000000 <_start>');
  await chosen('Program').toBe('kept.s');
  await banners().toBe(0);
});

test('breakpoints that change during an edit are in force after its undo, a new chip and a reload', async () => {
  await openSource('marks.s', COUNT);
  await lineNumber(2).click();
  await editor().press('Control+Home');
  await press('Enter');
  await marks().toEqual(['one']);
  for (const line of [3, 5]) await lineNumber(line).click();
  await editor().press('Control+z');
  await marks().toEqual(['three']);
  await press('F8');
  await status().toBe('Breakpoint at 0x4000000c <three>');

  await menu('Chip').selectOption('erc32');
  await press('F8');
  await status().toBe('Breakpoint at 0x0200000c <three>');
  await page.reload();
  await marks().toEqual(['three']);
  await press('F8');
  await status().toBe('Breakpoint at 0x0200000c <three>');
});

test('a deleted line takes its breakpoint along, and an undo brings both back', async () => {
  await page.locator('.cm-line', { hasText: 'three:' }).click();
  await press('Control+Shift+K');
  await marks().toEqual([]);
  await eventually(() => page.locator('.listing .breakpoint').count()).toBe(0);
  await press('Control+z');
  await marks().toEqual(['three']);
  await text(page.locator('.listing .breakpoint')).toBe('0200000c');
});

test("a breakpoint in an example's opening lines stops a restart, and outlives Revert", async () => {
  await pick('two-stores.s', 'stores');
  await lineNumber(13).click();
  await click('Restart');
  await status().toBe('Breakpoint at 0x40000000 <_start>');
  for (const line of [13, 14]) await lineNumber(line).click();
  await editor().press('Control+Home');
  await press('Enter');
  await press('F8');
  await status().toBe('Breakpoint at 0x40000004 <_start+0x4>');
  await click('Revert');
  await marks().toEqual(['        set     0x40003000, %l1']);
  await press('F10');
  await status().toBe('Paused at 0x40000008 <_start+0x8>');
  await text(page.locator('.listing .breakpoint')).toBe('40000004');
});

test('a step over a call that returns a structure stops after the unimp', async () => {
  await openSource('struct.s', `_start: call f; nop; unimp 8\nback: ${EXIT}\nf: jmp %o7 + 12; nop`);
  await click('Over');
  await status().toBe('Paused at 0x4000000c <back>');
});

test('a second RAM can be fitted, shown and struck, and goes with a change to the ERC32', async () => {
  await openSource('sdram.s', `_start: set 0x60000000, %l0; mov 42, %l1; st %l1, [%l0]; ${EXIT}`);
  await click('Board');
  await menu('SDRAM size').selectOption({ label: '4 MiB' });
  for (const key of ['Escape', 'F8', 'Alt+3']) await press(key);
  await status().toBe('Exited with status 0');
  await click('SDRAM');
  await site('0x60000000').click();
  await page.getByTitle('Flip bit 0 of 0x60000000').click();
  await text(site('0x60000000')).toBe('0000002b');
  await menu('Chip').selectOption('erc32');
  await status().toContain('0x02000000 <_start>');
  await eventually(() => page.getByRole('button', { name: 'SDRAM' }).count()).toBe(0);
});

test('two tabs that edit one source each keep their own text', async () => {
  await openSource('shared.s', '_start: nop');
  const second = await page.context().newPage();
  await second.goto(url);
  await editor().fill('! first');
  await text(editor(second)).toBe('! first');
  await editor(second).fill('! second');
  await text(page.getByRole('alert')).toContain('kept as shared-2.s');
  await page.reload();
  await text(editor()).toBe('! first');
  await second.close();
  await menu('Program').selectOption('shared.s');
  await text(editor()).toBe('! second');
});

test('a source can be made, renamed, downloaded and deleted', async () => {
  await click('New source');
  await text(editor()).toContain('the exit status');
  await editor().fill('nop ! mine');
  await text(editor()).toBe('nop ! mine');
  for (const name of ['shared.s', 'mine']) {
    await click('Rename');
    await page.getByLabel('New name').fill(name);
    await press('Enter');
    await banners().toBe(name === 'mine' ? 0 : 1);
  }
  const [download] = await Promise.all([page.waitForEvent('download'), click('Download')]);
  expect([download.suggestedFilename(), readFileSync(await download.path(), 'utf8')]).toEqual(['mine.s', 'nop ! mine']);
  page.once('dialog', (dialog) => void dialog.accept());
  await click('Delete');
  await text(menu('Program')).not.toMatch(/mine|untitled/);
  // The first example comes back. It runs up to `stores`, or to a breakpoint that an earlier test left in it.
  await text(editor()).toContain('stores:');
  await status().toMatch(/<stores>|^Breakpoint at/);
});

test('sources that version 0.1.0 stored still open', async () => {
  await page.evaluate(() => {
    for (const storage of [localStorage, sessionStorage]) storage.clear();
    localStorage.setItem('radsparc.1.source', 'old.s');
    localStorage.setItem('radsparc.1.draft.old.s', 'old: nop');
    localStorage.setItem('radsparc.1.draft.three-arrays.s', 'edited: nop');
  });
  await page.reload();
  await status().toContain('<old>');
  await pick('three-arrays.s', 'edited');
});

test('a text that the browser will not store is named until it is stored', async () => {
  await page.evaluate(() => {
    let filler = '';
    for (let size = 2 ** 23; size >= 1; size /= 2) {
      try {
        localStorage.setItem('filler', filler + 'x'.repeat(size));
        filler += 'x'.repeat(size);
      } catch {
        // It is full but for fewer characters than these.
      }
    }
  });
  await editor().fill(`longer: nop ! ${'and longer '.repeat(20)}`);
  await press('F10');
  await status().toContain('<longer+0x4>');
  await text(page.getByRole('alert')).toContain('will not store three-arrays.s');
  await page.evaluate(() => localStorage.removeItem('filler'));
  await editor().press('Space');
  await banners().toBe(0);
});

test('with a link looped back, the Packets panel lists what the program sent, up to where it stands', async () => {
  const source = readFileSync(join(ROOT, 'programs/bench/spacewire.s'), 'utf8');
  await openSource('loop.s', source.replace('.word   100000', '.word   3'));
  await click('Board');
  await menu('Cables').selectOption({ label: 'Each looped back' });
  for (const key of ['Escape', 'Alt+5', 'F8']) await press(key);
  await status().toContain('Exited with status 0');
  const packets = page.locator('[data-drawing=packets]');
  await eventually(() => packets.getByText('spw0 out').count()).toBe(3);
  await text(packets.locator('tbody tr').first()).toMatch(/32fe 02 (00 ){29}02$/);
  await press('Shift+F8');
  await text(packets).toContain('None so far');
});
