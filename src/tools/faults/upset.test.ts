import { expect, test } from 'vitest';
import { machineWith } from '../../../test/support/machine.js';
import { formatBits, parseTarget, parseUpset } from './upset.js';

const SOURCE = `nop
counter: .word 1, 2
flag: .byte 0, 0
half: .half 0
y: .word 0
.size flag, 1
.size half, 2`;
const erc32 = machineWith(SOURCE);
const ut699 = machineWith(SOURCE, { chip: 'ut699' });

function parsed(machine, text: string) {
  const { site, bits } = parseTarget(machine, text);
  return `${site.name}:${formatBits(bits)}`;
}

test.each([
  ['f4:3,2', 'f4:2-3'],
  ['%L0:31', 'w0.l0:31'],
  ['w7.i6:0-2,7', 'w0.sp:0-2,7'],
  ['fp:1', 'w1.sp:1'],
  ['datapath.rs1:64', 'datapath.rs1:64'],
  ['0x02010000:39', '0x02010000:39'],
  ['counter+4:7', '0x02000008:7'],
  ['flag:0', '0x0200000c:24'],
  ['half:15', '0x0200000c:15'],
  ['0x0200000d:0', '0x0200000c:16'],
  ['y:0', 'y:0'],
  ['mem.y:0', '0x02000010:0'],
])('%s is %s', (text, name) => {
  expect(parsed(erc32, text)).toBe(name);
});

test('a time is a cycle, unless it has a unit', () => {
  const cycles = ['50000', '2ms', '1e3', '0x1a'].map((when) => parseUpset(erc32, `f4:1@${when}`).cycle);
  expect(cycles).toEqual([50_000, 28_000, 1000, 26]);
});

test.each([
  ['f32:1@1', /'f32' is no site; choose from g1 to i7.*fsr/],
  ['g0:1@1', /wired to zero/],
  ['w8.l0:1@1', /use w0 to w7/],
  ['f4:34@1', /no bit 34; choose from 0-33/],
  ['psr:15@1', /choose from 0-2,5-13,20-23/],
  ['flag:8@1', /choose from 0-7/],
  ['f4:1,1@1', /named twice/],
  ['f4:@1', /not a list of bits/],
  ['f4@1', /names no bits/],
  ['f4:1', /has no time/],
  ['f4:1@soon', /time is 'soon', and there is no such symbol/],
  ['f4:1@2 moons', /not a time/],
  ['0x90000000:1@1', /no memory at 0x90000000/],
  ['dcache.way0.line0.tag:12@1', /caches need --chip ut699/],
])('%s is refused', (text, message) => {
  expect(() => parseUpset(erc32, text)).toThrow(message);
});

test("a cache's sites go by way, line and word", () => {
  expect(parsed(ut699, 'dcache.way1.line255.word3:35')).toBe('dcache.way1.line255.word3:35');
  expect(() => parsed(ut699, 'icache.way0.line128.tag:0')).toThrow('L below 128');
  expect(() => parsed(ut699, 'icache.way0.line1.tag:9')).toThrow('choose from 0-7,12-35');
});
