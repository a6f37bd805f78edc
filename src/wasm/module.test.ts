// The host's own WebAssembly is the judge: it validates each module and runs it.
import { expect, test } from 'vitest';
import { signed, signed64, toArray, unsigned } from './encoding.js';
import { i32, select } from './expressions.js';
import { call } from './function.js';
import { ModuleBuilder } from './module.js';

const EDGES = [0, 1, -1, 31, 32, 33, 63, 64, -64, -65, 0x7fffffff, -0x80000000, 0x12345678];
const newModule = () => new ModuleBuilder(new WebAssembly.Memory({ initial: 1, maximum: 1 }));

function compile(parameters: number, body, module = newModule()) {
  const [index, f] = module.declare({ parameters, results: 1 });
  module.export(index);
  body(f, ...f.parameters);
  return module.instantiate()[0];
}

test('numbers are encoded as in the tables of LEB128 in DWARF 5, section 7.6', () => {
  const bytes = (text: string) => [...toArray(text)];
  expect([127, 128, 12857].map((value) => bytes(unsigned(value)))).toEqual([[127], [0x80, 1], [57 + 0x80, 100]]);
  const wanted = [[0x7e], [127 + 0x80, 0], [1 + 0x80, 0x7f], [0x80, 0x7f], [0x7f + 0x80, 0x7e]];
  expect([-2, 127, -127, -128, -129].map((value) => bytes(signed(value)))).toEqual(wanted);
  expect([-2n, 127n, -127n, -128n, -129n].map((value) => bytes(signed64(value)))).toEqual(wanted);
});

test.each('eq ne ltS ltU gtS gtU leS leU geS geU add sub mul and or xor shl shrS shrU rotr'.split(' '))(
  'i32.%s gives the same result whichever of its operands are constants',
  (name) => {
    const onHost = compile(2, (f, a, b) => f.return(i32[name](a, b)));
    for (const a of EDGES) {
      const withLeft = compile(1, (f, b) => f.return(i32[name](a, b)));
      const withRight = compile(1, (f, b) => f.return(i32[name](b, a)));
      const got = EDGES.map((b) => [i32[name](a, b) | 0, withLeft(b), withRight(b)]);
      expect(got).toEqual(EDGES.map((b) => [onHost(a, b), onHost(a, b), onHost(b, a)]));
    }
  },
);

test('a branch leaves the block that it names, or repeats the loop, from any depth', () => {
  const sumTo = compile(1, (f, n) => {
    const sum = f.keep(0);
    f.block((done) =>
      f.loop((again) => {
        f.ifSeldom(i32.eqz(n), () => f.branch(done));
        f.set(sum, i32.add(sum, n));
        f.set(n, i32.sub(n, 1));
        f.branch(again);
      }),
    );
    f.return(sum);
  });
  expect([0, 1, 100].map((n) => sumTo(n))).toEqual([0, 1, 5050]);
});

test('a switch runs the case of its index, and the first for any other', () => {
  const pick = compile(1, (f, n) =>
    f.switch(
      n,
      [10, 20, 30].map((value) => () => f.return(value)),
    ),
  );
  expect([0, 1, 2, 3, -1].map((n) => pick(n))).toEqual([10, 20, 30, 10, 10]);
});

test('code calls the host, and reaches memory at an index plus an offset', () => {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1 });
  const module = new ModuleBuilder(memory);
  const double = module.importFunction({ parameters: 1, results: 1 }, (value) => 2 * value);
  const body = (f, index) => {
    f.do(i32.store(index, 0x1000, call(double, -3)));
    f.return(select(index, i32.load8S(index, 0x1000), 7));
  };
  const run = compile(1, body, module);
  expect([run(8), run(0), new Int32Array(memory.buffer)[0x402]]).toEqual([-6, 7, -6]);
});
