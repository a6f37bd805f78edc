import { describe, expect, test } from 'vitest';
import { busyMachine, fingerprint } from '../../../test/support/busy-machine.js';
import { debugged, packet } from '../../../test/support/gdb.js';
import { label, machineWith } from '../../../test/support/machine.js';
import { assemble } from '../../assembler/assemble.js';
import { Machine } from '../../machine/machine.js';

const word = (value: number) => (value >>> 0).toString(16).padStart(8, '0');
const at = (machine, name: string) => word(label(machine, name));
const LOOP = '1: inc %g1; ba 1b; nop';
// GDB's numbers for SPARC.
const [G1, PSR, PC, NPC] = ['1', '41', '44', '45'];

describe('packets', () => {
  test('one that comes a byte at a time is answered once', async () => {
    const { gdb } = debugged(machineWith(LOOP));
    for (const character of packet('p44')) gdb.write(character);
    expect(gdb.raw).toBe(`+${packet('02000000')}`);
  });

  test('a wrong checksum is asked for again, and a reply is sent again when GDB asks', () => {
    const { gdb } = debugged(machineWith(LOOP));
    gdb.write(`$p44#00${packet('p1')}-`);
    expect(gdb.raw).toBe(`-+${packet('00000000').repeat(2)}`);
  });

  test('one that is too long or cut short is dropped, and the next is answered', () => {
    const { gdb } = debugged(machineWith(LOOP));
    gdb.write(`${packet('q'.repeat(100_000))}$m020${packet('p1')}`);
    expect(gdb.raw).toBe(`-+${packet('00000000')}`);
  });

  test.each([
    'm',
    'm2000000',
    'mzz,4',
    'm100000000,4',
    'M2000000,4:12',
    'M2000000,1:xy',
    'X2000000',
    'p999',
    'P1=1',
    'G00',
    'Z0',
    'Z0,x,4',
    'cxyz',
    'qRcmd,6',
  ])('the malformed %s gets an error and changes nothing', async (data) => {
    const { gdb, machine } = debugged(machineWith(LOOP));
    const before = fingerprint(machine);
    expect(await gdb.ask(data)).toMatch(/^E\d\d$/);
    expect(fingerprint(machine)).toEqual(before);
  });

  test.each(['', 'vMustReplyEmpty', 'qUnknown:1', 'Z9,0,4', '__proto__'])(
    'the unknown %j gets an empty reply',
    async (data) => {
      expect(await debugged(machineWith(LOOP)).gdb.ask(data)).toBe('');
    },
  );
});

describe('registers and memory', () => {
  test('g gives the 72 registers in order, and G sets them', async () => {
    const { gdb, machine } = debugged(machineWith('mov 5, %l1; nop'));
    machine.fpu.writeRegister(3, 0x3f800000);
    await gdb.ask('s');
    const words = (await gdb.ask('g')).match(/.{8}/g);
    expect([words.length, words[17], words[35], words[68], words[69]]).toEqual([
      72,
      '00000005',
      '3f800000',
      '02000004',
      '02000008',
    ]);
    words[0] = words[2] = words[63] = words[64] = '12345678';
    expect(await gdb.ask(`G${words.join('')}`)).toBe('OK');
    const { cpu, fpu } = machine;
    expect([cpu.register(0), cpu.register(2), fpu.readRegister(31), cpu.y]).toEqual([
      0, 0x12345678, 0x12345678, 0x12345678,
    ]);
  });

  test('binary data is unescaped', async () => {
    const { gdb } = debugged(machineWith(LOOP));
    expect(await gdb.ask('X2001001,5:}\x03}\x04}]}\x0a\x03')).toBe('OK');
    expect(await gdb.ask('m2001000,7')).toBe('0023247d2a0300');
  });

  test('a read stops where memory does, and a write past it does nothing', async () => {
    const { gdb } = debugged(machineWith(LOOP));
    expect(await gdb.ask('M2fffffe,4:01020304')).toBe('E0e');
    expect(await gdb.ask('m2fffffe,4')).toBe('0000');
    expect(await gdb.ask('m3000000,4')).toBe('E0e');
  });

  test('a device register takes a word', async () => {
    const { gdb } = debugged(machineWith(LOOP, { chip: 'ut699' }));
    expect(await gdb.ask('M80000324,4:00001234')).toBe('OK');
    expect(await gdb.ask('mffffffff80000324,4')).toBe('00001234');
  });

  test("a caller's window is read and written at its %sp, and the stack is left alone", async () => {
    const { gdb, machine } = debugged(machineWith('mov 7, %l1; mov 9, %i2; save %sp, -96, %sp; nop'));
    const sp = machine.cpu.register(14);
    for (let n = 0; n < 3; n++) await gdb.ask('s');
    expect([await gdb.ask(`m${word(sp + 4)},4`), await gdb.ask(`m${word(sp + 40)},4`)]).toEqual([word(7), word(9)]);
    expect(machine.memory.readWord(sp + 4)).toBe(0);
    await gdb.ask(`M${word(sp + 6)},1:ab`);
    expect(machine.cpu.register(17, 0)).toBe(0xab07);
  });
});

describe.each(['erc32', 'ut699'])('running on %s', (chip) => {
  test('a breakpoint in a delay slot is met only when the slot is not annulled', async () => {
    const { gdb, machine } = debugged(busyMachine(chip, 3));
    await gdb.ask(`Z0,${at(machine, 'slot')},4`);
    expect(await gdb.ask('c')).toBe('T05swbreak:;');
    expect([await gdb.ask(`p${PC}`), await gdb.ask(`p${NPC}`)]).toEqual([at(machine, 'slot'), at(machine, 'round')]);
    expect([await gdb.ask('c'), await gdb.ask('c')]).toEqual(['T05swbreak:;', 'W07']);
  });

  test.each([
    ['2', 'watch', 'load'],
    ['3', 'rwatch', 'load+4'],
    ['4', 'awatch', 'load'],
  ])('Z%s stops with %s at %s', async (type, field, place) => {
    const { gdb, machine } = debugged(busyMachine(chip, 3));
    await gdb.ask(`Z${type},${at(machine, 'count')},4`);
    expect(await gdb.ask('c')).toBe(`T05${field}:${at(machine, 'count')};`);
    expect(machine.cpu.pc).toBe(label(machine, 'load') + (place === 'load' ? 0 : 4));
    await gdb.ask(`z${type},${at(machine, 'count')},4`);
    expect(await gdb.ask('c')).toBe('W07');
  });

  test('looking, stopping and going back change nothing in the run', async () => {
    const { gdb, machine, server } = debugged(busyMachine(chip, 100));
    await gdb.ask(`Z0,${at(machine, 'store')},4`);
    for (const data of ['c', 'c', 'c', 's', 'g', 'bs', 'bs', 'bc', 'm80000100,4', 'm1f800e0,4', 'c'])
      await gdb.ask(data);
    await gdb.monitor('devices');
    await gdb.ask(`z0,${at(machine, 'store')},4`);
    await gdb.ask('c');
    const plain = busyMachine(chip, 100);
    expect(await server.ended).toEqual(plain.run());
    expect(fingerprint(machine)).toEqual(fingerprint(plain));
  });
});

describe('stops', () => {
  test('Ctrl-C stops a run', async () => {
    const { gdb, machine } = debugged(machineWith(LOOP));
    gdb.write(`${packet('c')}\x03`);
    expect(await gdb.reply()).toBe('T02');
    expect(machine.instructions).toBeGreaterThan(0);
    expect(await gdb.ask('bc')).toBe('T05replaylog:begin;');
  });

  test('a crash is a signal, from which one can go back; going on ends the program', async () => {
    const { gdb, server } = debugged(machineWith('wr %g0, 0xf80, %psr; nop; nop; nop; ld [1], %g1'));
    expect(await gdb.ask('c')).toBe('T0a');
    expect(gdb.console).toContain('misaligned address');
    expect([await gdb.ask('bs'), await gdb.ask('bs'), await gdb.ask(`p${PC}`)]).toEqual(['T05', 'T05', '0200000c']);
    expect([await gdb.ask('c'), await gdb.ask('C0a')]).toEqual(['T0a', 'X0a']);
    expect(await server.ended).toMatchObject({ reason: 'error-mode', tt: 7 });
  });

  test('a hardware and a software breakpoint at one address are separate', async () => {
    const { gdb } = debugged(machineWith(LOOP));
    for (const data of ['Z0,2000004,4', 'Z1,2000004,4', 'z0,2000004,4']) await gdb.ask(data);
    expect(await gdb.ask('c')).toBe('T05hwbreak:;');
  });

  test('a dropped link stops the machine and removes its breakpoints, and another GDB can go on', async () => {
    const { gdb, link, connect, machine } = debugged(machineWith(LOOP));
    await gdb.ask('Z0,2000008,4');
    await gdb.ask('c');
    await link.close();
    const second = connect();
    second.gdb.write(packet('c'));
    await second.link.close();
    expect(machine.instructions).toBeGreaterThan(1000);
    expect(await connect().gdb.ask('?')).toBe('T05');
  });

  test('after a detach in the past, the machine is at its furthest place again', async () => {
    const { gdb, server, machine } = debugged(machineWith(LOOP));
    for (const data of ['s', `P${G1}=00000064`, 's', 'bc', 'D']) await gdb.ask(data);
    expect([await server.ended, machine.instructions, machine.cpu.register(1)]).toEqual([undefined, 2, 100]);
  });

  test('with extended-remote, run starts the program again after its end', async () => {
    const { gdb } = debugged(busyMachine('erc32', 3));
    for (const data of ['!', 'c', 'vRun;']) await gdb.ask(data);
    expect([await gdb.ask(`p${PC}`), await gdb.ask('c')]).toEqual(['02000000', 'W07']);
  });

  test('with extended-remote, attach leads back from the exit', async () => {
    const { gdb, machine } = debugged(busyMachine('erc32', 3));
    for (const data of ['!', 'c']) await gdb.ask(data);
    expect([await gdb.ask('vAttach;1'), await gdb.ask('bc')]).toEqual(['T05', 'T05replaylog:begin;']);
    expect([machine.cycles, await gdb.ask('c')]).toEqual([0, 'W07']);
  });
});

describe('load', () => {
  async function load(gdb, source: string) {
    const [{ bytes }] = assemble(source, { origin: 0x40000000 }).segments;
    await gdb.ask(`M40000000,${bytes.length.toString(16)}:${Buffer.from(bytes).toString('hex')}`);
    await gdb.ask(`P${PC}=40000000`);
    await gdb.ask(`P${NPC}=40000004`);
  }

  test('an empty board is set up as for a program on the command line', async () => {
    const { gdb, machine } = debugged(new Machine({ chip: 'ut699' }));
    await load(gdb, LOOP);
    expect(fingerprint(machine)).toEqual(fingerprint(machineWith(LOOP, { chip: 'ut699' })));
  });

  test('in the middle of a run it starts afresh', async () => {
    const { gdb, machine } = debugged(machineWith(`wr %g0, 0xf80, %psr; ${LOOP}`, { chip: 'ut699' }));
    for (let n = 0; n < 5; n++) await gdb.ask('s');
    await load(gdb, LOOP);
    expect([machine.cycles, await gdb.ask(`p${G1}`), await gdb.ask(`p${PSR}`)]).toEqual([0, word(0), 'f30010e0']);
  });

  test('a patch and a jump to it is no load', async () => {
    const { gdb, machine } = debugged(machineWith(LOOP, { chip: 'ut699' }));
    await gdb.ask('s');
    await load(gdb, 'nop');
    expect(machine.cpu.register(1)).toBe(1);
  });
});

describe('monitor', () => {
  test("dcache shows the cache note's two stores in sets 0 and 1", async () => {
    const stores =
      'set 0x40002000, %l0; set 0x40003000, %l1; set 0x55555555, %l2; set 0xaaaaaaaa, %l3; st %l2, [%l0]; st %l3, [%l1]';
    const { gdb, machine } = debugged(machineWith(`${stores}; end: nop`, { chip: 'ut699' }));
    await gdb.ask(`Z0,${at(machine, 'end')},4`);
    await gdb.ask('c');
    for (const line of ['dcache', 'dcache 0', 'dcache 0x40005004']) {
      const rows = (await gdb.monitor(line)).split('\n').map((row) => row.split(/ +/).slice(0, 8).join(' '));
      expect(rows.slice(2, 4)).toEqual(['0* 0 0000 40002001 - - - 55555555', '1 0 1000 40003001 - - - aaaaaaaa']);
    }
  });

  test('fpu shows a pending exception with its queue', async () => {
    const source =
      'set fsr, %g1; ld [%g1], %fsr; nop; nop; nop; bad: fdivs %f0, %f0, %f1; end: nop; fsr: .word 0x08000000';
    const { gdb, machine } = debugged(machineWith(source));
    await gdb.ask(`Z0,${at(machine, 'end')},4`);
    await gdb.ask('c');
    const text = await gdb.monitor('fpu');
    for (const line of [
      /Mode: pending exception/,
      /tem +16 +nv/,
      /ftt +1 +IEEE exception/,
      /<bad> .* fdivs %f0, %f0, %f1/,
    ]) {
      expect(text).toMatch(line);
    }
  });

  test('goto fault goes to the instruction that trapped', async () => {
    const { gdb, machine } = debugged(
      machineWith('set 0x2000000, %g1; wr %g1, %tbr; nop; nop; nop; bad: unimp; .balign 32; ba .; nop'),
    );
    for (let n = 0; n < 12; n++) await gdb.ask('s');
    expect(await gdb.monitor('goto fault')).toContain('illegal instruction');
    expect([machine.cpu.pc, machine.statistics().traps]).toEqual([label(machine, 'bad'), 0]);
  });

  test('an injected upset is undone going back, and comes again going forward', async () => {
    const { gdb } = debugged(machineWith(LOOP, { chip: 'leon3' }));
    await gdb.ask('s');
    await gdb.monitor('inject g2:4');
    const seen = [];
    for (const move of ['s', 'bc', 's']) seen.push((await gdb.ask(move)) && (await gdb.ask('p2')));
    expect(seen).toEqual([word(16), word(0), word(16)]);
  });

  test.each([
    ['a reset', (gdb) => gdb.monitor('reset')],
    ['a change before it', async (gdb) => (await gdb.ask('bc'), gdb.ask(`P${G1}=00000064`))],
  ])('an upset that %s has taken out of the history is told of no more', async (_, undo) => {
    const { gdb } = debugged(machineWith(LOOP, { chip: 'leon3' }));
    await gdb.ask('s');
    await gdb.monitor('inject g2:4');
    expect(await gdb.monitor('inject')).toContain('bit 4 of g2 flipped');
    await undo(gdb);
    for (const data of ['s', 's']) await gdb.ask(data);
    expect(await gdb.monitor('inject')).toBe('No bit has been flipped so far\n');
  });

  test.each([
    ['frobnicate', "there is no command 'frobnicate'"],
    ['dcache', 'the erc32 has no caches'],
    ['devices nothing', "there is no device 'nothing'"],
    ['goto 5', 'from 0 to 0'],
  ])('%s is refused in one line', async (line, message) => {
    const text = await debugged(machineWith(LOOP)).gdb.monitor(line);
    expect(text).toContain(message);
    expect(text.trimEnd()).not.toContain('\n');
  });
});
