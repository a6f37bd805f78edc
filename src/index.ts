/** The library. It runs in Node and in a browser. Every name here is a promise to users. */
export { InputError } from './formats/input-error.js';
export { combinePrograms, readProgram } from './formats/read-program.js';
export type { ReadProgramOptions } from './formats/read-program.js';
export { SymbolTable } from './formats/program.js';
export type { Program, ProgramSymbol, Section, Segment } from './formats/program.js';
