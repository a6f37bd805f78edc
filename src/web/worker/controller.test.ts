import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { toElf } from '../../../test/support/elf.js';
import { assemble } from '../../index.js';
import type { Motion, Reply, Request } from '../protocol.js';
import { Controller } from './controller.js';

const example = (name: string) => readFileSync(new URL(`../../../examples/${name}`, import.meta.url), 'utf8');
const EXIT = 'wr %g0, 0xf80, %psr; mov 1, %g1; mov 5, %g2; clr %g3; ta 0';

async function workbench(text: string, startAt?: string) {
  const replies: Reply[] = [];
  const controller = new Controller((reply) => replies.push(structuredClone(reply)));
  const last = <T extends Reply['type']>(type: T) =>
    replies.findLast((reply) => reply.type === type) as Extract<Reply, { type: T }>;
  const ask = async (request: Request, turns = Infinity) => {
    await controller.handle(request);
    while (turns-- > 0 && controller.work());
    return last('view')?.view;
  };
  await ask({ type: 'assemble', source: { name: 'a.s', text }, breakpointLines: [], startAt });
  return {
    ask,
    last,
    move: (motion: Motion, turns?: number) => ask({ type: 'move', motion }, turns),
    strike: (site: string, bit: number) => ask({ type: 'strike', site, bit }),
    analyse: async (panel: 'caches' | 'fpu' | 'profile', cache: 'dcache' | 'icache' = 'dcache') => {
      await ask({ type: 'focus', focus: { panel, cache } });
      return last('analysis').analysis;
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

  test('a breakpoint on a line without code stops at the next, in both directions', async () => {
    const { ask, move } = await workbench(`mov 3, %l0\n1:\ndeccc %l0\nbne 1b; nop\n${EXIT}`);
    expect((await ask({ type: 'breakpoint-line', line: 2 })).breakpointLines).toEqual([3]);
    for (const count of [3, 2, 1]) expect((await move('run')).registers[16].value).toBe(count);
    expect((await move('run')).status).toBe('Exited with status 0');
    for (const count of [1, 2]) expect((await move('run-back')).registers[16].value).toBe(count);
    expect((await move('restart')).breakpointLines).toEqual([3]);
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

  test('two steps that both ask for a new source to be assembled make two steps', async () => {
    const { ask } = await workbench('nop');
    const request = {
      type: 'assemble',
      source: { name: 'a.s', text: 'nop; nop' },
      breakpointLines: [],
      then: 'step',
    } as const;
    await ask(request);
    expect((await ask(request)).instructions).toBe(2);
  });

  test('a crash is explained, and shown at the line that caused it', async () => {
    const view = await (await workbench('nop\nld [%sp + 1], %o0')).move('run');
    expect(view.line).toBe(2);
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
    const { strike, move } = await workbench(example('parity-upset.s'), 'loop');
    await strike('f4', 22);
    const caught = await move('run');
    expect(caught.console).toMatch(/FTT 0x00000007\n.* is 0x000005dc/);
    expect(caught.notes.map(({ text }) => text)).toContainEqual(expect.stringContaining("the FPU's parity caught it"));

    await move('restart');
    await strike('f4', 22);
    await strike('f4', 20);
    // 1.5 has become 1.125.
    expect((await move('run')).console).toBe('the sum should be 0x000005dc and is 0x00000465\n');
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
    const { ask, last, move } = await workbench('nop; nop');
    await move('step');
    const view = await ask({ type: 'open', file: new File([Uint8Array.of(0x1f, 0x8b, 8, 0)], 'app.gz') });
    expect(last('refused').message).toBe('app.gz: a gzip file; unpack it first');
    expect(view.instructions).toBe(1);
  });

  test('a program that was refused is tried again with another chip, but not by a restart', async () => {
    const { ask, last, move } = await workbench('nop; nop');
    const file = new File([toElf(assemble('nop', { origin: 0 }))], 'prom.elf');
    await move('step');
    await ask({ type: 'open', file });
    expect(last('refused').message).toContain('does not tell which chip');
    expect((await move('restart')).instructions).toBe(0);
    expect(last('loaded').program.name).toBe('a.s');

    await ask({ type: 'open', file });
    await ask({ type: 'configure', settings: { chip: 'erc32', timing: 'accurate' } });
    expect(last('loaded').program.name).toBe('prom.elf');
  });

  test('source saved on Windows goes to the editor as plain text', async () => {
    const { ask, last } = await workbench('nop');
    await ask({ type: 'open', file: new File([Buffer.from('\ufeffnop\r\nnop\r\n', 'utf16le')], 'B.S') });
    expect(last('source').source).toEqual({ name: 'B.S', text: 'nop\nnop\n' });
  });

  test('an unknown place and a wired bit are named', async () => {
    const { ask, last, strike } = await workbench('nop');
    await ask({ type: 'show', view: 'memory', place: 'nowhere' });
    expect(last('refused').message).toContain("'nowhere' is no symbol or register");
    await strike('g0', 0);
    expect(last('refused').message).toContain('wired to zero');
  });
});
