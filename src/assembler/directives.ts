import { quote } from '../text/input-error.js';
import { tryEvaluate } from './expression.js';
import { datum } from './fields.js';
import { fail } from './problems.js';
import type { Scanner } from './scanner.js';
import { bigEndian } from './sections.js';
import type { Section } from './sections.js';
import type { Unit } from './unit.js';

type Directive = (unit: Unit, scanner: Scanner) => void;

const FLOAT = /(?:0[rRfFdD])?[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|inf(?:inity)?|nan)/iy;

function integers(size: number): Directive {
  const field = datum(size);
  return (unit, scanner) => scanner.list(() => unit.emit(size, 0, field, unit.expression(scanner)));
}

function floats(size: 4 | 8): Directive {
  return (unit, scanner) =>
    scanner.list(() => {
      unit.countTerm();
      const text = (scanner.match(FLOAT) ?? scanner.expected('a floating-point number')).replace(/^0[rfd]/i, '');
      const value = Number(text.replace(/inf.*/i, 'Infinity'));
      const bytes = new Uint8Array(size);
      // GNU as writes a NaN with every fraction bit set.
      if (Number.isNaN(value)) bytes.fill(0xff)[0] = text[0] === '-' ? 0xff : 0x7f;
      else new DataView(bytes.buffer)[size === 4 ? 'setFloat32' : 'setFloat64'](0, value);
      unit.section.append(bytes);
    });
}

function strings(terminator: number[]): Directive {
  return (unit, scanner) =>
    scanner.list(() => {
      unit.countTerm();
      unit.section.append(scanner.string());
      unit.section.append(Uint8Array.from(terminator));
    });
}

function fillByte(unit: Unit, scanner: Scanner): Uint8Array | undefined {
  if (!scanner.accept(',') || scanner.peek(/,/y)) return undefined;
  return bigEndian(unit.constant(scanner), 1);
}

function align(toBytes: (argument: number) => number): Directive {
  return (unit, scanner) => {
    const alignment = toBytes(unit.count(scanner));
    const fill = fillByte(unit, scanner);
    unit.section.align(alignment, fill, scanner.accept(',') ? unit.count(scanner) : Infinity);
  };
}

const skip: Directive = (unit, scanner) => {
  const count = unit.count(scanner);
  unit.section.repeat(fillByte(unit, scanner) ?? new Uint8Array(1), count);
};

const fill: Directive = (unit, scanner) => {
  const count = unit.count(scanner);
  const size = scanner.accept(',') ? unit.count(scanner) : 1;
  if (size > 4) fail('.fill takes a size of up to 4 bytes');
  unit.section.repeat(bigEndian(scanner.accept(',') ? unit.constant(scanner) : 0, size), count);
};

export const org: Directive = (unit, scanner) => {
  const { section } = unit;
  const place = tryEvaluate(unit.expression(scanner));
  if (!place || (place.section ?? section) !== section) fail('.org takes a known offset into the current section');
  if (place.number < section.size) fail(`.org cannot move back from offset ${section.size} to ${place.number}`);
  section.repeat(fillByte(unit, scanner) ?? new Uint8Array(1), Number(place.number) - section.size);
};

const assign: Directive = (unit, scanner) => {
  const name = scanner.name();
  scanner.expect(',');
  unit.scope.assign(name, unit.expression(scanner));
};

function namedSection(unit: Unit, scanner: Scanner): Section {
  const name = scanner.match(/"[^"]+"|[^\s,]+/y) ?? scanner.expected('the name of a section');
  const flags = /"\w*"|#execinstr/.exec(scanner.rest())?.[0];
  return unit.sections.named(name.replaceAll('"', ''), flags);
}

/** `.common name, size, alignment`: zeroed space in .bss. */
const common: Directive = (unit, scanner) => {
  const name = scanner.name();
  scanner.expect(',');
  const size = unit.count(scanner);
  let alignment = 8;
  while (scanner.accept(',')) {
    if (scanner.peek(/"/y)) scanner.string();
    else alignment = unit.count(scanner);
  }
  const section = unit.sections.named('.bss');
  section.align(alignment);
  unit.scope.defineLabel(name, { section, number: BigInt(section.reserve(size)) });
  unit.sizes.set(name, { value: { number: BigInt(size) }, line: unit.line });
};

const type: Directive = (unit, scanner) => {
  const name = scanner.name();
  scanner.expect(',');
  unit.types.set(name, scanner.rest());
};

const size: Directive = (unit, scanner) => {
  const name = scanner.name();
  scanner.expect(',');
  unit.sizes.set(name, { value: unit.expression(scanner), line: unit.line });
};

const enter =
  (name: string): Directive =>
  (unit) =>
    unit.sections.enter(unit.sections.named(name));
const ignore: Directive = (_, scanner) => scanner.rest();

// prettier-ignore
const TABLE: readonly [names: string, Directive][] = [
  ['.byte',                                   integers(1)],
  ['.half .hword .short .uahalf .2byte',      integers(2)],
  ['.word .long .int .uaword .4byte',         integers(4)],
  ['.xword .quad .uaxword .8byte',            integers(8)],
  ['.single .float',                          floats(4)],
  ['.double',                                 floats(8)],
  ['.ascii',                                  strings([])],
  ['.asciz .string',                          strings([0])],
  ['.align .balign',                          align((bytes) => bytes)],
  ['.p2align',                                align((power) => 2 ** power)],
  ['.skip .space .zero',                      skip],
  ['.fill',                                   fill],
  ['.org',                                    org],
  ['.set .equ',                               assign],
  ['.text',                                   enter('.text')],
  ['.data',                                   enter('.data')],
  ['.bss',                                    enter('.bss')],
  ['.section',                                (unit, scanner) => unit.sections.enter(namedSection(unit, scanner))],
  ['.pushsection',                            (unit, scanner) => unit.sections.push(namedSection(unit, scanner))],
  ['.popsection',                             (unit) => unit.sections.pop()],
  ['.previous',                               (unit) => unit.sections.enterPrevious()],
  ['.common .comm .lcomm .reserve',           common],
  ['.global .globl .weak',                    (unit, scanner) => scanner.list(() => unit.globals.add(scanner.name()))],
  ['.type',                                   type],
  ['.size',                                   size],
  ['.error',                                  (_, scanner) => fail(`.error ${quote(new TextDecoder().decode(scanner.string()))}`)],
  ['.file .ident .proc .loc .local .hidden .extern .register .empty', ignore],
];

const DIRECTIVES = new Map(TABLE.flatMap(([names, directive]) => names.split(' ').map((name) => [name, directive])));

export function findDirective(name: string): Directive | undefined {
  return name.startsWith('.cfi_') ? ignore : DIRECTIVES.get(name);
}
