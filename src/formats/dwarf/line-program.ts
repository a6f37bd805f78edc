/** The state machine that turns a line program into rows of address, file and line (DWARF 5, 6.2.2 and 6.2.5). */
import { checkLimit } from '../../text/limits.js';
import type { Cursor } from './cursor.js';
import { readFileEntry } from './line-header.js';
import type { LineHeader, PathEntry } from './line-header.js';

// prettier-ignore
enum DW_LNS { extended = 0, copy, advance_pc, advance_line, set_file, const_add_pc = 8, fixed_advance_pc }
// prettier-ignore
enum DW_LNE { end_sequence = 1, set_address, define_file }

const LAST_OPCODE = 255;

export interface RowListener {
  /** The code from `address` up to the next row belongs to this line. */
  row(address: number, file: PathEntry, line: number): void;
  /** A run of contiguous code ends before `address`. */
  endSequence(address: number): void;
}

export function runLineProgram(program: Cursor, header: LineHeader, listener: RowListener): void {
  const { instructionBytes, lineBase, lineRange, operandCounts, files } = header;
  const opcodeBase = operandCounts.length + 1;
  const advanceOf = (special: number): number => Math.floor((special - opcodeBase) / lineRange) * instructionBytes;
  let [address, file, line] = [0, 1, 1];

  function addRow(): void {
    listener.row(address, files.at(file) ?? program.refuse(`uses file ${file}, which it does not list,`), line >>> 0);
  }

  function runExtended(operands: Cursor): void {
    const opcode: DW_LNE | undefined = operands.remaining > 0 ? operands.byte() : undefined;
    if (opcode === DW_LNE.set_address) {
      address = operands.unsigned(operands.remaining);
    } else if (opcode === DW_LNE.define_file) {
      checkLimit('sourceFiles', files.push(readFileEntry(operands, operands.string())));
    } else if (opcode === DW_LNE.end_sequence) {
      listener.endSequence(address);
      [address, file, line] = [0, 1, 1];
    }
  }

  while (program.remaining > 0) {
    const opcode: DW_LNS = program.byte();
    if (opcode >= opcodeBase) {
      address += advanceOf(opcode);
      line += lineBase + ((opcode - opcodeBase) % lineRange);
      addRow();
      continue;
    }
    // prettier-ignore
    switch (opcode) {
      case DW_LNS.extended: runExtended(program.part(program.leb128())); break;
      case DW_LNS.copy: addRow(); break;
      case DW_LNS.advance_pc: address += program.leb128() * instructionBytes; break;
      case DW_LNS.advance_line: line += program.leb128(true); break;
      case DW_LNS.set_file: file = program.leb128(); break;
      case DW_LNS.const_add_pc: address += advanceOf(LAST_OPCODE); break;
      case DW_LNS.fixed_advance_pc: address += program.unsigned(2); break;
      // Columns, statement marks and the like say nothing about which line an instruction is from.
      default: for (let count = operandCounts[opcode - 1]; count > 0; count--) program.leb128();
    }
  }
}
