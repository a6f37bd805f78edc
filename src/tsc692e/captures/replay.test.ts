import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { replayCapture } from './replay.js';

/** Both are of samples/pins/add.s: a load, an add that waits for it, a store that waits for the add, and a compare. */
const sample = (name: string) => readFileSync(new URL(`../../../test/samples/pins/${name}`, import.meta.url), 'utf8');
const [CSV, VCD] = [sample('add.csv'), sample('add.vcd')];

function replay(capture: string | Uint8Array, options = {}) {
  const findings: string[] = [];
  let written = '';
  const result = replayCapture(Buffer.from(capture), {
    name: 'capture',
    onFinding: ({ cycle, pin, text, instruction }) => findings.push(`${cycle} ${pin} ${text} @ ${instruction}`),
    write: (line) => (written += line),
    ...options,
  });
  return { ...result, findings, written };
}

const table = () =>
  CSV.trim()
    .split('\n')
    .map((line) => line.split(','));
const text = (rows: string[][], separator = ',') => `${rows.map((row) => row.join(separator)).join('\n')}\n`;
const TITLES = table()[0];

function changed(cycle: number, pin: string, value: string, rows = table()) {
  rows[cycle + 1][TITLES.indexOf(pin)] = value;
  return text(rows);
}

const without = (...pins: string[]) => table().map((row) => row.filter((_, at) => !pins.includes(TITLES[at])));

describe('a CSV capture', () => {
  test('that agrees is written out as it came', () => {
    expect(replay(CSV)).toEqual({ cycles: 26, differences: 0, violations: 0, notes: [], findings: [], written: CSV });
  });

  test.each([
    [6, 'fhold_n', '1', 'is 1, but the model gives 0 @ 0x0200000c: fadds %f0, %f0, %f1'],
    [15, 'd_out', '40400001', 'is 40400001, but the model gives 40400000 @ 0x02000010: st %f1, [%g1 + 4]'],
    [15, 'dpar_out', 'z', 'is z, but the model gives 1 @ 0x02000010: st %f1, [%g1 + 4]'],
    [19, 'fccv', 'x', 'is x, but the model gives 0 @ 0x02000014: fcmps %f0, %f1'],
    [24, 'fcc', '2', 'is 2, but the model gives 1 @ 0x02000014: fcmps %f0, %f1'],
  ])('has a wrong output in cycle %d, %s, named with its instruction', (cycle, pin, value, finding) => {
    const { findings, written } = replay(changed(cycle, pin, value));
    expect(findings).toEqual([`${cycle} ${pin} ${finding}`]);
    expect(written).toBe(CSV);
  });

  const body = (change: (cell: string, title: string) => string) =>
    table().map((row, line) => row.map((cell, at) => (line === 0 ? cell : change(cell, TITLES[at]))));
  const utf16 = Buffer.from(`\ufeff${CSV}`, 'utf16le');

  test.each([
    ['a byte-order mark and CRLF', `\ufeff${CSV.replaceAll('\n', '\r\n')}`],
    ['UTF-16', utf16],
    ['big-endian UTF-16', Buffer.from(utf16).swap16()],
    ['semicolons', `sep=;\n${text(table(), ';')}`],
    ['tabs', text(table(), '\t')],
    ['aligned columns', text(table(), '   ')],
    ['upper case', CSV.toUpperCase()],
    ['0x', text(body((cell, title) => (cell === 'z' || title === 'cycle' ? cell : `0x${cell}`)))],
    ['leading zeros dropped', text(body((cell) => cell.replace(/^0+(?=.)/, '')))],
    ['quotes and padding', text(table().map((row) => row.map((cell) => ` "${cell}" `)))],
    [
      'a title, comments and empty rows',
      `FPU capture, board 2\n\n${CSV.replace('\n5,', '\n,,,\n\n# trigger\n5,')},,\n`,
    ],
    [
      "an analyser's names",
      CSV.replace('fhold_n', '/FHOLD').replace(',a,', ',tb.fpu.A[31:0],').replace('mds_n', 'nMDS'),
    ],
  ])('with %s gives the same result', (_, capture) => expect(replay(capture)).toEqual(replay(CSV)));

  test('keeps its order of columns, and other columns as text', () => {
    const rows = table().map((row, line) => [line === 0 ? 'note' : '=1+1', ...row.reverse()]);
    const { differences, written } = replay(text(rows));
    expect([differences, written]).toEqual([0, text(rows).replaceAll('=1+1', "'=1+1")]);
  });

  test('may have a column for each bit of a bus', () => {
    const bits = (cell: string) => Array.from({ length: 32 }, (_, bit) => String((parseInt(cell, 16) >>> bit) & 1));
    const rows = table().map(([cycle, a, ...rest], line) => [
      cycle,
      ...(line ? bits(a) : bits('0').map((_, bit) => `A${bit}`)),
      ...rest,
    ]);
    expect(replay(text(rows))).toEqual(replay(CSV));
    expect(() => replay(text(rows).replace('A17', 'spare'))).toThrow('capture:1: the pin a17 is missing');
  });

  test('may have remarks of several lines, or with a lone quote', () => {
    const remarks = ['Remarks', '"first\nsecond, ""third""\n"', '5" probe', '"""a""\nb"'];
    const rows = table().map((row, line) => [...row, remarks[line] ?? '']);
    const { cycles, findings, written } = replay(text(rows));
    expect([cycles, findings]).toEqual([26, []]);
    expect(written).toContain(',"first\nsecond, ""third"""\n');
    expect(() => replay(changed(4, 'a', 'none', rows))).toThrow("capture:9: 'none' is no value for a");
  });

  test('with other names is mapped, and a pin that was not captured is tied', () => {
    const capture = text(without('mds_n', 'apar', 'dpar', 'ifpar'))
      .replace('fins1', 'CH 3')
      .replace('fccv', 'fins1');
    const options = { map: { FINS1: 'ch 3', fccv: 'fins1' }, tie: { mds_n: 1, '602mode_n': 0 } };
    expect(replay(capture, options)).toMatchObject({ differences: 0, notes: [] });
    expect(() => replay(CSV, { map: { fccv: 'CH9' } })).toThrow("there is no signal 'ch9' for fccv");
    expect(() => replay(CSV, { map: { fcv: 'fccv' } })).toThrow("'fcv' is no pin");
    expect(() => replay(CSV, { tie: { fccv: 1 } })).toThrow('is no whole input');
  });

  test('of the bus alone has it compared while the model drives it', () => {
    const rows = without('d_out', 'dpar_out');
    expect(replay(text(rows))).toMatchObject({ findings: [], notes: [], written: CSV });
    expect(replay(changed(15, 'd', '00000003', rows)).findings).toEqual([expect.stringMatching(/^15 d is 00000003/)]);
  });

  test('may start in mid-program, where the first FPop is a cycle quicker and the FSR is not as after reset', () => {
    const rows = table().filter((_, line) => line !== 10);
    expect(replay(text(rows)).findings).toEqual([]);
    const roundingDown = table().map((row, line) => [...row, line === 0 ? 'fsr' : 'c0080000']);
    expect(replay(text(roundingDown)).written).toMatch(/,c0080400\n$/);
  });

  test('says which outputs it lacks', () => {
    expect(replay(text(without('fccv', 'fnull'))).notes).toEqual(['not captured, so not compared: fccv, fnull']);
  });

  test('is not blamed for what a register held at power-on', () => {
    // The store becomes `st %f7`, which has the same parity, and does not wait for the add.
    const rows = table().filter((_, line) => line < 10 || line > 14);
    rows[9][TITLES.indexOf('fhold_n')] = '1';
    const capture = changed(5, 'd', 'cf206004', rows).split('\n').slice(0, 14).join('\n');
    const { findings, written } = replay(capture);
    expect(findings.filter((finding) => finding.includes('_out'))).toEqual([]);
    expect(written).toMatch(/^15,.*,00000000,1$/m);
  });

  test.each([
    [text(without('fins2')), 'capture:1: the pin fins2 is missing; name its signal with --map fins2=NAME'],
    [changed(7, 'inst', '2'), "capture:9: '2' is no value for inst; write 0, 1 or z"],
    [changed(7, 'a', '123456789'), "capture:9: '123456789' is no value for a"],
    [changed(7, 'd', '1.00E+06'), 'a spreadsheet took it for a number'],
    [changed(7, 'flush', ''), 'capture:9: flush has no value'],
    [changed(7, 'fins1', 'x'), "capture:9: 'x' is no value for fins1"],
    [changed(7, 'cycle', '#REF!'), "capture:9: '#REF!' is no value for cycle"],
    [changed(7, 'cycle', 'seven'), "capture:9: 'seven' is no value for cycle"],
    [CSV.slice(0, -12), 'capture:27: the row has 17 of 22 cells'],
    [CSV.replace('fccv', 'FHOLD'), 'capture:1: two columns stand for fhold_n'],
    [`${TITLES}\n`, 'no whole clock cycle'],
    ['', /the file is empty$/],
    [CSV.replace('\n', `${',spare'.repeat(1000)}\n`), 'capture:1: over the limit of 1,000 columns'],
    [changed(3, 'dpar_out', '"z'), 'capture:5: a quote is never closed'],
    ['time,volts\n1,2\n', 'no row names the pins'],
    ['\n'.repeat(2000), 'over the limit of 1,000 lines above the header'],
  ])('%#: is refused with the cause', (capture, message) => expect(() => replay(capture)).toThrow(message));

  test('shows a board that breaks the protocol', () => {
    const withPin = (pin: string, low: number[]) =>
      text(table().map((row, line) => [...row, line === 0 ? pin : low.includes(line - 1) ? '0' : '1']));
    expect(replay(changed(4, 'fins2', '1')).findings[0]).toMatch(/^4 fins2 is high together with fins1/);
    expect(replay(withPin('reset_n', [1, 2, 3])).findings[0]).toMatch(/^4 reset_n was low for 3 cycles; it needs 9/);
    expect(replay(withPin('cmode_n', [25])).findings[0]).toMatch(/^25 cmode_n changed with neither/);
  });
});

describe('a value change dump', () => {
  const PERIOD = 71429;
  const [RISE, FALL] = [10_000, 35714 + 10_000];
  const code = (pin: string) => new RegExp(`(\\S+) ${pin} `).exec(VCD)[1];

  /** Moves a pin's change in a cycle from one offset to another, in picoseconds. */
  function moved(pin: string, cycle: number, from: number, to: number, dump = VCD) {
    const [head, body] = dump.split('$enddefinitions $end\n');
    let time = 0;
    const changes = body
      .trim()
      .split('\n')
      .flatMap((line) => {
        if (line[0] === '#') time = Number(line.slice(1));
        const isIt = time === cycle * PERIOD + from && line.replace(/^(b\w+ |[01z])/, '') === code(pin);
        return line[0] === '#' ? [] : [{ line, time: isIt ? cycle * PERIOD + to : time }];
      });
    const sorted = changes.sort((a, b) => a.time - b.time).map(({ line, time }) => `#${time} ${line}\n`);
    return `${head}$enddefinitions $end\n${sorted.join('')}`;
  }

  test('of version 1 still replays', () => {
    expect(replay(VCD)).toMatchObject({ cycles: 25, findings: [], notes: [] });
    expect(() => replay(VCD.replace('tsc692e 1', 'tsc692e 2'))).toThrow('of another version');
  });

  test.each([
    ['fins1', 4, RISE, 32_000, /^4 fins1 set-up is 39.429 ns at 357.145 ns; tFIS is at least 40 ns/],
    ['a', 3, RISE, 5_000, /^2 a hold is 5 ns at 219.287 ns; tAH is at least 6 ns/],
    ['d', 6, RISE, 65_000, /^6 d set-up is 6.429 ns .* tDIS is at least 7 ns/],
    ['fhold_n', 12, FALL, 35714 + 41_000, /^12 fhold_n delay is 41 ns .* tFHD is at most 40 ns/],
    ['fnull', 7, RISE, 37_000, /^7 fnull delay is 37 ns .* tFND is at most 36 ns/],
    ['fcc', 21, RISE, 4_000, /^20 fcc output hold is 4 ns .* tFCCH is at least 5 ns/],
    ['clk', 9, 35714, 32_000, /^9 clk high time is 32 ns .* tCHL is at least 33 ns/],
  ])('with %s moved breaks Table 16', (pin, cycle, from, to, finding) => {
    const dump = moved(pin, cycle, from, to);
    expect(replay(dump).findings).toEqual([expect.stringMatching(finding)]);
    expect(replay(dump, { timing: false }).findings).toEqual([]);
  });

  test.each([
    ['FINS1 on its limit', 'fins1', 4, RISE, PERIOD - 40_000],
    ['FHOLD settling after the rising edge', 'fhold_n', 12, FALL, 35714 + 40_000],
    ['the bus changing late in a frozen cycle', 'd', 9, RISE, 70_000],
  ])('may have %s', (_, pin, cycle, from, to) => expect(replay(moved(pin, cycle, from, to)).findings).toEqual([]));

  test('from a model without delays is compared but not timed', () => {
    const snap = (_: string, time: string) =>
      `#${[RISE, FALL].includes(Number(time) % PERIOD) ? Number(time) - 10_000 : time}`;
    expect(replay(VCD.replace(/^#(\d+)/gm, snap))).toMatchObject({
      findings: [],
      notes: [expect.stringContaining('untimed')],
    });
  });

  test('with a clock that is too fast has each cycle reported', () => {
    const { findings, differences } = replay(VCD.replace('1ps', '900 fs'));
    expect([differences, findings.filter((finding) => finding.includes('tCY')).length]).toEqual([0, 24]);
  });

  test("takes the FPU's scope among others, unless a pin is mapped", () => {
    const other = `$scope module iu $end $var wire 1 ${code('flush')} inst $end $var real 1 ~ volts $end $upscope $end\n`;
    const dump = VCD.replace('$scope', `${other}$scope`).replace('#0\n', '#0\n$dumpvars r4.9 ~ $end\n');
    expect(replay(dump).findings).toEqual([]);
    expect(replay(dump, { map: { inst: 'iu.inst' } }).differences).toBeGreaterThan(0);
  });

  test('of the bus alone has it compared while the model drives it', () => {
    const dump = VCD.replace(' d_out ', ' spare ').replace(' dpar_out ', ' spare2 ');
    expect(replay(dump).findings).toEqual([]);
    const late = replay(moved('d', 14, FALL, 35714 + 36_000, dump)).findings;
    expect(late).toEqual([expect.stringMatching(/^14 d delay is 36 ns .* tDOD/)]);
    const wrong = dump.replace(`b${(0x40400000).toString(2)} ${code('d')}`, `b11 ${code('d')}`);
    expect(replay(wrong).findings).toEqual([expect.stringMatching(/^14 d is 00000003, but the model gives 40400000/)]);
  });

  test.each([
    [VCD.replace(' clk ', ' osc '), 'the pin clk is missing'],
    [VCD.replace('#71429', '#5'), /capture:\d+: time goes back/],
    [VCD.replace('\n1%', '\n7%'), /capture:\d+: '7%' is not a value/],
    [VCD.replace('\n1%', '\nb11 %'), 'too wide for clk'],
    [VCD.replace('\n1%', '\n1~~'), "no variable has the code '~~'"],
    [VCD.replace('1ps', '1 year'), 'is not a timescale'],
    [VCD.slice(0, VCD.indexOf('$upscope')), 'ends before $enddefinitions'],
  ])('%#: is refused with the cause', (dump, message) => expect(() => replay(dump)).toThrow(message));
});
