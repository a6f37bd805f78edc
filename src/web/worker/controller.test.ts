import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { toElf } from '../../../test/support/elf.js';
import { assemble } from '../../index.js';
import { PANELS } from '../panels/list.js';
import { DEFAULT_SETTINGS } from '../protocol.js';
import type { CacheAccess, Motion, Reply, Request, Source, Waveform } from '../protocol.js';
import { Controller } from './controller.js';

const example = (name: string) => readFileSync(new URL(`../../../examples/${name}`, import.meta.url), 'utf8');
const EXIT = 'wr %g0, 0xf80, %psr; mov 1, %g1; mov 5, %g2; clr %g3; ta 0';

async function workbench(text: string, startAt?: string) {
  const replies: Reply[] = [];
  const controller = new Controller(PANELS, (reply) => replies.push(structuredClone(reply)));
  const last = <T extends Reply['type']>(type: T) =>
    replies.findLast((reply) => reply.type === type) as Extract<Reply, { type: T }>;
  const ask = async (request: Request, turns = Infinity) => {
    await controller.handle(request);
    while (turns-- > 0 && controller.work());
    return last('view')?.view;
  };
  const load = async (content: Source | File, settings = DEFAULT_SETTINGS) => {
    await ask({ type: 'load', content, settings });
    return last('outcome').outcome;
  };
  const restart = async () => {
    await load({ name: 'a.s', text });
    return ask({ type: 'start', breakpoints: [], startAt });
  };
  await restart();
  return {
    ask,
    load,
    restart,
    last,
    move: (motion: Motion, turns?: number) => ask({ type: 'move', motion }, turns),
    strike: (site: string, bit: number) => ask({ type: 'strike', site, bit }),
    analyse: async (panel: 'caches' | 'fpu' | 'profile', cache: 'dcache' | 'icache' = 'dcache') => {
      await ask({ type: 'focus', focus: { panel, cache } });
      const { detail, findings } = last('analysis').analysis;
      return {
        access: detail as CacheAccess,
        pins: detail as Waveform,
        ...(findings as Record<'flameGraph' | 'conflicts', string>),
      };
    },
  };
}

describe('running', () => {
  test('a pause ends an endless loop', async () => {
    const { move } = await workbench('1: ba 1b; inc %o0');
    expect((await move('run', 3)).activity).toBe('running');
    const view = await move('pause', 1);
    expect(view.activity).toBe('paused');
    expect(view.instructions).toBeGreaterThan(0);
  });

  test('a breakpoint stops runs in both directions', async () => {
    const { ask, move } = await workbench(`mov 3, %l0\n1:\ndeccc %l0\nbne 1b; nop\n${EXIT}`);
    await ask({ type: 'breakpoints', addresses: [0x40000004] });
    for (const count of [3, 2, 1]) expect((await move('run')).registers[16].value).toBe(count);
    expect((await move('run')).status).toBe('Exited with status 0');
    for (const count of [1, 2]) expect((await move('run-back')).registers[16].value).toBe(count);
  });

  test('stepping over a recursive call comes back to the same frame', async () => {
    const source = `call f; mov 3, %o0; ${EXIT}
      f: save %sp, -96, %sp; subcc %i0, 1, %o0; be 1f; nop
      again: call f; nop
      1: ret; restore`;
    const view = await (await workbench(source, 'again')).move('step-over');
    expect(view.line).toBe(4);
    expect(view.frames.map(({ window }) => window)).toEqual([7, 0]);
  });

  test('typed input reaches the guest, and its echo goes when the run is taken back', async () => {
    const { ask, move, analyse } = await workbench(`set 0x80000100, %l0; mov 3, %l1
      1: ld [%l0 + 4], %o0; btst 1, %o0; be 1b; nop
      ld [%l0], %o0; st %o0, [%l0]; deccc %l1; bne 1b; nop; ${EXIT}`);
    await ask({ type: 'input', text: 'ab\r' });
    expect((await move('run')).console).toBe('ab');
    expect((await move('run-back')).console).toBe('');
    expect((await move('run')).console).toBe('ab');
    const { cycles } = await move('pause');
    expect((await analyse('profile')).flameGraph).toContain(`${cycles.toLocaleString('en-US')} cycles (100.0%)`);
  });

  test.each([
    ['returns a structure', 'again: call f; nop; unimp 8\nback: nop', 'f: jmp %o7 + 12; nop'],
    ['is a tail call', 'call g; nop\nback: nop', 'g: save %sp, -96, %sp; again: call f; restore; f: nop; retl; nop'],
    ['returns elsewhere', 'again: call f; add %o7, 8, %o7; nop; nop\nback: nop', 'f: retl; nop'],
    ['only reads the PC', 'again: call back; nop\nback: nop', ''],
  ])('a step over a call that %s stops where it comes back', async (_, main, functions) => {
    const { move } = await workbench(`${main}; ${EXIT}; ${functions}`, 'again');
    expect((await move('step-over')).status).toMatch(/^Paused at .* <back>$/);
  });

  test('an example that never reaches its starting label is shown from its entry', async () => {
    const { restart } = await workbench(`${EXIT}; never: nop`, 'never');
    expect(await restart()).toMatchObject({ activity: 'paused', cycles: 0 });
  });

  test('an exit with a status other than 0 is shown whole, and as a failure', async () => {
    const { move } = await workbench(EXIT.replace('clr', 'mov 256,'));
    expect(await move('run')).toMatchObject({ status: 'Exited with status 256', notes: [{ kind: 'failure' }] });
  });

  test.each([
    ['%o6', 0x100],
    ['r14 + 0x10', 0x110],
    ['[%SP + -8]', 0xf8],
    ['%sp - %l0 + 4', 0xe4],
    ['<here+0x4>', 0x4000000c],
    ['here-4', 0x40000004],
    ['4000abc0', 0x4000abc0],
  ])('"Go to" understands %s', async (place, address) => {
    const { ask } = await workbench('mov 0x100, %sp; mov 0x20, %l0; here: nop', 'here');
    expect((await ask({ type: 'show', view: 'code', place })).codeTarget?.address).toBe(address);
  });

  test('a crash is explained, and shown at the line that caused it', async () => {
    const view = await (await workbench('nop\nld [%sp + 1], %o0')).move('run');
    expect(view.line).toBe(2);
    expect(view.notes.at(-1)?.text).toMatch(/#0 .* line 2/);
    expect(view.notes.at(-1)).toMatchObject({ kind: 'crash', text: expect.stringContaining('misaligned address') });
  });
});

describe('analysis', () => {
  test('the third array evicts the first, until it is moved', async () => {
    const { move, analyse } = await workbench(example('three-arrays.s'), 'sum');
    for (let step = 0; step < 12; step++) await move('step');
    const { access } = await analyse('caches');
    expect(access).toMatchObject({ kind: 'load', symbol: 'c', hit: false, evicted: expect.stringContaining('<a>') });
    await move('run');
    expect((await analyse('profile')).conflicts).toContain('a and c');

    const moved = await workbench(example('three-arrays.s').replace(/^GAP .*/m, 'GAP = 256'));
    await moved.move('run');
    expect((await moved.analyse('profile')).conflicts).not.toContain('a and c');
  });

  test('the profile is of the run so far, after a step back too', async () => {
    const { move, analyse } = await workbench('nop; nop; nop; nop');
    for (const motion of ['step', 'step', 'step', 'step-back'] as const) {
      const { cycles } = await move(motion);
      expect((await analyse('profile')).flameGraph).toMatch(new RegExp(`\\b${cycles} cycles? \\(100.0%\\)`));
    }
  });

  test('the pins show FEXC fall before FXACK answers it', async () => {
    const { pins } = await (await workbench(example('deferred-trap.s'), 'taken')).analyse('fpu');
    const first = (name: string, level: number) =>
      pins!.signals.find((pin) => pin.name === name)!.values.indexOf(level);
    expect(first('FEXC_N', 0)).toBeGreaterThan(pins!.now - pins!.firstCycle);
    expect(first('FXACK', 1)).toBeGreaterThan(first('FEXC_N', 0));
  });
});

describe('strikes', () => {
  test('parity catches one flipped bit, and misses two even ones', async () => {
    const { strike, move, restart } = await workbench(example('parity-upset.s'), 'loop');
    await strike('f4', 22);
    const caught = await move('run');
    expect(caught.console).toMatch(/FTT 0x00000007\n.* is 0x000005dc/);
    expect(caught.notes.map(({ text }) => text)).toContainEqual(expect.stringContaining("the FPU's parity caught it"));

    await restart();
    await strike('f4', 22);
    await strike('f4', 20);
    // 1.5 has become 1.125.
    expect((await move('run')).console).toBe('the sum should be 0x000005dc and is 0x00000465\n');
  });

  test.each([
    [
      'changes the status',
      'g3',
      'failure',
      'nothing caught the flipped bit, and the result is wrong: a clean run exits with status 0',
    ],
    [
      'is never read',
      'l5',
      'warning',
      'nothing caught the flipped bit, but the output and the exit status did not change',
    ],
    ['is overwritten', 'g1', 'effect', 'the output and the exit status are the same as without the flipped bit'],
  ])('the notes say so when an unprotected bit %s', async (_, site, kind, text) => {
    const { strike, move } = await workbench(`! chip: leon3\n${EXIT.replace('clr %g3', 'mov %g3, %g3')}`);
    await strike(site, 1);
    expect((await move('run')).notes.at(-1)).toMatchObject({ kind, text });
  });

  test('a strike in the past replaces one that came later', async () => {
    const { strike, move } = await workbench('nop; nop; nop; nop');
    await move('step');
    await strike('l0', 0);
    expect((await move('step-back')).notes).toEqual([]);
    await strike('l1', 1);
    await move('step');
    const { notes, registers } = await move('step');
    expect([registers[16].value, registers[17].value]).toEqual([0, 2]);
    expect(notes.map(({ text }) => text)).toEqual([expect.stringContaining('bit 1 of w0.l1')]);
  });
});

describe('refusals', () => {
  test('a wrong file leaves the loaded program alone', async () => {
    const { load, move } = await workbench('nop; nop');
    await move('step');
    const outcome = await load(new File([Uint8Array.of(0x1f, 0x8b, 8, 0)], 'app.gz'));
    expect(outcome).toEqual({ kind: 'refused', message: 'app.gz: a gzip file; unpack it first' });
    expect((await move('step')).instructions).toBe(2);
  });

  test('an executable that does not tell its chip leads to the Chip menu', async () => {
    const { load } = await workbench('nop');
    const file = new File([toElf(assemble('nop', { origin: 0 }))], '--prom.elf');
    expect(await load(file)).toMatchObject({ message: expect.stringMatching(/^--prom.elf: [^-]* Chip menu[^-]*$/) });
    expect(await load(file, { chip: 'erc32', timing: 'accurate' })).toMatchObject({ program: { chip: 'erc32' } });
  });

  test("a crash's advice names the page's controls", async () => {
    const { move } = await workbench('casa [%g0] 10, %g0, %g1');
    expect((await move('run')).notes.at(-1)?.text).toContain('LEON3 in the Chip menu');
  });

  test('a crash on a chip that was only guessed leads to the Chip menu', async () => {
    const { ask, load } = await workbench('nop');
    await load(new File([toElf(assemble('unimp 0', { origin: 0x40000000 }))], 'generic.elf'));
    const { notes } = await ask({ type: 'start', breakpoints: [], then: 'run' });
    expect(notes.at(-1)?.text).toMatch(/only a guess.*choose LEON3 in the Chip menu/);
  });

  test('a source without code is a problem, and no program', async () => {
    const { load } = await workbench('nop');
    expect(await load({ name: 'b.s', text: '! soon' })).toMatchObject({
      problems: [{ message: 'the source has no code' }],
    });
  });

  test('source saved on Windows goes to the editor as plain text', async () => {
    const { load } = await workbench('nop');
    const outcome = await load(new File([Buffer.from('\ufeffnop\r\nnop\r\n', 'utf16le')], 'B.S'));
    expect(outcome).toEqual({ kind: 'source', source: { name: 'B.S', text: 'nop\nnop\n' } });
  });

  test('an unknown place and a wired bit are named', async () => {
    const { ask, last, strike } = await workbench('nop');
    await ask({ type: 'show', view: 'memory', place: 'nowhere' });
    expect(last('error').message).toContain("'nowhere' is no symbol or register");
    await strike('g0', 0);
    expect(last('error').message).toContain('wired to zero');
  });
});
