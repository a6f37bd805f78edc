/** The TSC692E's description in BSDL (IEEE 1149.1), made from the package's pins and our boundary register. */
import { BOUNDARY_CELLS } from './boundary.js';
import type { BoundaryCell } from './boundary.js';
import { PARITY_PATH_LENGTH } from './chip.js';
import { PACKAGE_PINS } from './package.js';
import { SIGNALS } from './signals.js';
import { IDCODE, IR_CAPTURE, IR_LENGTH, TapInstruction } from './tap.js';

/** Table 16, parameter 43. */
const TCLK_HERTZ = '10.0e6';
const PINS_PER_LINE = 16;

const HEADER = `-- The TSC692E floating-point unit as radsparc models it. Made by \`radsparc fpu bsdl\`.
--
-- From the user's manual: the pins, the identification code, and every instruction code but TESTPAR.
-- radsparc's own, since none is published: the boundary register's length and order, the upper four bits of the
-- instruction capture, and TESTPAR's code and length. Do not use this file with real silicon.
--
-- A VHDL name cannot start with a digit, so 602MODE is MODE602_N.`;

interface Port {
  readonly name: string;
  readonly type: string;
  readonly pins: readonly number[];
}

function portName(name: string): string {
  return name.replace(/^602MODE/, 'MODE602');
}

function ports(): Port[] {
  const signals = SIGNALS.map((signal): Port => {
    const pins = PACKAGE_PINS.filter((pin) => pin.signal === signal).sort((a, b) => b.bit - a.bit);
    const mode = signal.isInput ? (signal.isOutput ? 'inout' : 'in') : 'out';
    const type = signal.width === 1 ? 'bit' : `bit_vector(${signal.width - 1} downto 0)`;
    return { name: portName(signal.name), type: `${mode} ${type}`, pins: pins.map((pin) => pin.number) };
  });
  const supplies = [...new Set(PACKAGE_PINS.filter((pin) => !pin.signal).map((pin) => pin.name))].sort().map((name) => {
    const pins = PACKAGE_PINS.filter((pin) => pin.name === name).map((pin) => pin.number);
    return { name, type: `linkage bit_vector(1 to ${pins.length})`, pins };
  });
  return [...signals, ...supplies];
}

function binary(value: number, length: number): string {
  return value.toString(2).padStart(length, '0');
}

/** A list as one VHDL string, an item to a line. */
function list(items: readonly string[]): string {
  return items.map((item, index) => `\n    "${item}${index === items.length - 1 ? '";' : ', " &'}`).join('');
}

function pinMap({ name, pins }: Port): string[] {
  if (pins.length === 1) return [`${name}: ${pins[0]}`];
  const lines: string[] = [];
  for (let at = 0; at < pins.length; at += PINS_PER_LINE) lines.push(pins.slice(at, at + PINS_PER_LINE).join(', '));
  return `${name}: (${lines.join('\n')})`.split('\n');
}

function describeCell(cell: BoundaryCell, index: number): string {
  if (cell.kind === 'enable') return `${index} (BC_1, *, control, 0)`;
  const isBus = SIGNALS.some(({ name, width }) => name === cell.name && width > 1);
  const port = isBus ? `${cell.name}(${cell.bit})` : portName(cell.name);
  if (cell.kind === 'input') return `${index} (BC_1, ${port}, input, X)`;
  const enable = BOUNDARY_CELLS.findIndex((each) => each.kind === 'enable' && each.group === cell.group);
  return `${index} (BC_1, ${port}, output3, X, ${enable}, 0, Z)`;
}

export function tsc692eBsdl(): string {
  const all = ports();
  const opcodes = Object.entries(TapInstruction).flatMap(([name, code]) =>
    typeof code === 'number' ? [`${name} (${binary(code, IR_LENGTH)})`] : [],
  );
  return `${HEADER}

entity TSC692E is
  generic (PHYSICAL_PIN_MAP : string := "MQFPL160");

  port (
${all.map(({ name, type }) => `    ${name} : ${type}`).join(';\n')}
  );

  use STD_1149_1_1994.all;

  attribute COMPONENT_CONFORMANCE of TSC692E : entity is "STD_1149_1_1993";
  attribute PIN_MAP of TSC692E : entity is PHYSICAL_PIN_MAP;

  constant MQFPL160 : PIN_MAP_STRING :=${list(all.flatMap(pinMap))}

  attribute TAP_SCAN_IN of TDI : signal is true;
  attribute TAP_SCAN_MODE of TMS : signal is true;
  attribute TAP_SCAN_OUT of TDO : signal is true;
  attribute TAP_SCAN_CLOCK of TCLK : signal is (${TCLK_HERTZ}, LOW);
  attribute TAP_SCAN_RESET of TRST_N : signal is true;

  attribute INSTRUCTION_LENGTH of TSC692E : entity is ${IR_LENGTH};
  attribute INSTRUCTION_OPCODE of TSC692E : entity is${list(opcodes)}
  attribute INSTRUCTION_CAPTURE of TSC692E : entity is "${binary(IR_CAPTURE, IR_LENGTH)}";
  attribute INSTRUCTION_PRIVATE of TSC692E : entity is "TESTPAR";
  attribute IDCODE_REGISTER of TSC692E : entity is "${binary(IDCODE, 32)}";
  attribute REGISTER_ACCESS of TSC692E : entity is "PARITY_PATH[${PARITY_PATH_LENGTH}] (TESTPAR)";

  attribute BOUNDARY_LENGTH of TSC692E : entity is ${BOUNDARY_CELLS.length};
  attribute BOUNDARY_REGISTER of TSC692E : entity is${list(BOUNDARY_CELLS.map(describeCell))}
end TSC692E;
`;
}
