/** The types of a program's variables and functions. */
import { InputError } from '../../../text/input-error.js';

interface Sized {
  /** In bytes. 0 for `void`, a function, an array without a length, and a struct that is declared but never defined. */
  readonly size: number;
}

export interface BaseType extends Sized {
  readonly kind: 'base';
  readonly name: string;
  /** `other` is `void`, or a type whose values we cannot read, such as a pointer to a member. */
  readonly encoding: 'signed' | 'unsigned' | 'boolean' | 'float' | 'complex' | 'other';
}

export interface EnumType extends Sized {
  readonly kind: 'enum';
  readonly name: string | undefined;
  readonly isSigned: boolean;
  readonly enumerators: ReadonlyMap<string, number>;
}

export interface PointerType extends Sized {
  readonly kind: 'pointer';
  readonly target: CType;
  /** C++'s references are pointers too. */
  readonly sign: '*' | '&' | '&&';
}

export interface ArrayType extends Sized {
  readonly kind: 'array';
  readonly element: CType;
  readonly length: number | undefined;
}

export interface BitField {
  /** Counted from the most significant bit of the first byte: 0 to 7. */
  readonly offset: number;
  readonly width: number;
}

export interface Member {
  /** A base class, or an anonymous struct or union, has none. Its members count as those of the type around it. */
  readonly name: string | undefined;
  readonly type: CType;
  /** In bytes. */
  readonly offset: number;
  readonly bits?: BitField;
}

export interface StructType extends Sized {
  readonly kind: 'struct' | 'union';
  readonly name: string | undefined;
  readonly isDefined: boolean;
  /** They are read on first use, which throws InputError if they are damaged. */
  readonly members: readonly Member[];
}

export interface FunctionType extends Sized {
  readonly kind: 'function';
  readonly result: CType;
  readonly parameters: readonly { readonly name: string | undefined; readonly type: CType }[];
  readonly isVariadic: boolean;
  /** False for C's `int f()`, whose arguments are promoted. C++ does not record it, so it is false there too. */
  readonly isPrototyped: boolean;
}

/** For `qualified`, the name is `const`, `volatile`, `restrict` or `_Atomic`. */
export interface AliasType extends Sized {
  readonly kind: 'typedef' | 'qualified';
  readonly name: string;
  readonly target: CType;
}

export type PlainType = BaseType | EnumType | PointerType | ArrayType | StructType | FunctionType;
export type CType = PlainType | AliasType;

export const VOID: BaseType = { kind: 'base', name: 'void', encoding: 'other', size: 0 };

export function pointerTo(target: CType, sign: PointerType['sign'] = '*'): PointerType {
  return { kind: 'pointer', target, sign, size: 4 };
}

export function arrayOf(element: CType, length: number | undefined): ArrayType {
  return { kind: 'array', element, length, size: element.size * (length ?? 0) };
}

function isAlias(type: CType): type is AliasType {
  return type.kind === 'typedef' || type.kind === 'qualified';
}

/** Without typedefs and qualifiers. */
export function plainType(type: CType): PlainType {
  while (isAlias(type)) type = type.target;
  return type;
}

/** Types share their parts, so a few of them can spell a name of any length. */
const MOST_NAME_PARTS = 1000;

/** As C declares it, with GDB's spacing: `const char *`, or `int (*handler)(void)` if a name is given. */
export function typeName(whole: CType, variable = ''): string {
  let parts = 0;
  function declare(type: CType, declarator: string, qualifiers: readonly string[] = []): string {
    if (++parts > MOST_NAME_PARTS) throw new InputError('a type in the debug information is too intricate to name');
    const spaced = (...words: string[]): string => words.filter((word) => word !== '').join(' ');
    const bound = /^[*&]/.test(declarator) ? `(${declarator})` : declarator;
    switch (type.kind) {
      case 'qualified':
        return declare(type.target, declarator, [...new Set([...qualifiers, type.name])].sort());
      case 'pointer': {
        const start = qualifiers.length > 0 ? spaced(type.sign, ...qualifiers) : type.sign;
        const isJoined = qualifiers.length === 0 || declarator.startsWith('[');
        return declare(type.target, isJoined ? start + declarator : spaced(start, declarator));
      }
      case 'array':
        return declare(type.element, `${bound}[${type.length ?? ''}]`, qualifiers);
      case 'function': {
        const list = type.parameters.map((parameter) => declare(parameter.type, ''));
        if (type.isVariadic) list.push('...');
        return declare(type.result, `${bound}(${list.length === 0 && type.isPrototyped ? 'void' : list.join(', ')})`);
      }
      case 'base':
      case 'typedef':
        return spaced(...qualifiers, type.name, declarator);
      default:
        return spaced(...qualifiers, type.kind, type.name ?? '{...}', declarator);
    }
  }
  return declare(whole, variable);
}
