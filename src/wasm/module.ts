import { byte, sized, toArray, unsigned, vector } from './encoding.js';
import type { Bytes } from './encoding.js';
import { FunctionBuilder, TYPE_CODES } from './function.js';
import type { FunctionIndex, Signature } from './function.js';

// prettier-ignore
enum Section { Custom = 0, Type = 1, Import = 2, Function = 3, Export = 7, Code = 10 }

// prettier-ignore
enum Kind { Function, Table, Memory }

const HEADER = '\0asm\x01\0\0\0';
const IMPORT_MODULE = 'host';
const PAGE_BYTES = 0x10000;

export type HostFunction = (...parameters: number[]) => unknown;

function section(id: Section, content: Bytes): Bytes {
  return byte(id) + sized(content);
}

/** Builds and instantiates one module. Functions must be imported before any is declared. */
export class ModuleBuilder {
  private readonly types: Bytes[] = [];
  private readonly imports: Bytes[] = [];
  private readonly values: WebAssembly.ModuleImports = {};
  private readonly functions: FunctionBuilder[] = [];
  private readonly exports: Bytes[] = [];
  private importedFunctions = 0;
  /** The size of the binary, once instantiated. */
  byteCount = 0;

  constructor(memory: WebAssembly.Memory, table?: WebAssembly.Table) {
    // With its exact size declared, the host needs no bounds check for a constant address.
    const pages = unsigned(memory.buffer.byteLength / PAGE_BYTES);
    this.import(memory, byte(Kind.Memory) + '\x01' + pages + pages);
    if (table) this.import(table, byte(Kind.Table) + '\x70\x00\x00');
  }

  typeOf({ parameters, results }: Signature): number {
    const type = '\x60' + sized(TYPE_CODES.i32.repeat(parameters)) + sized(TYPE_CODES.i32.repeat(results));
    if (!this.types.includes(type)) this.types.push(type);
    return this.types.indexOf(type);
  }

  importFunction(signature: Signature, value: HostFunction): FunctionIndex {
    this.import(value, byte(Kind.Function) + unsigned(this.typeOf(signature)));
    return this.importedFunctions++;
  }

  declare(signature: Signature): [index: FunctionIndex, builder: FunctionBuilder] {
    const builder = new FunctionBuilder(signature);
    return [this.importedFunctions + this.functions.push(builder) - 1, builder];
  }

  export(index: FunctionIndex): void {
    this.exports.push(sized(String(this.exports.length)) + byte(Kind.Function) + unsigned(index));
  }

  /** Returns the exported functions, in the order in which they were exported. */
  instantiate(): HostFunction[] {
    const binary = toArray(this.encode());
    this.byteCount = binary.length;
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary), { [IMPORT_MODULE]: this.values });
    return Object.values(exports) as HostFunction[];
  }

  private import(value: WebAssembly.ImportValue, description: Bytes): void {
    const name = String(this.imports.length);
    this.values[name] = value;
    this.imports.push(sized(IMPORT_MODULE) + sized(name) + description);
  }

  private encode(): Bytes {
    const declarations = this.functions.map(({ signature }) => unsigned(this.typeOf(signature)));
    const functions = this.functions.map((builder) => builder.encode());
    const hints = functions.map(({ hints }, index) => unsigned(this.importedFunctions + index) + vector(hints));
    return [
      HEADER,
      section(Section.Type, vector(this.types)),
      section(Section.Import, vector(this.imports)),
      section(Section.Function, vector(declarations)),
      section(Section.Export, vector(this.exports)),
      section(Section.Custom, sized('metadata.code.branch_hint') + vector(hints)),
      section(Section.Code, vector(functions.map(({ body }) => body))),
    ].join('');
  }
}
