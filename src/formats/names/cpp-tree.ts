/** A parsed C++ name. A string stands for itself, and an array for its parts in a row. */
export type CppNode = string | readonly CppNode[] | Composite;

export type Composite =
  | { readonly kind: 'scoped'; readonly scope: CppNode; readonly name: CppNode }
  | { readonly kind: 'template'; readonly name: CppNode; readonly args: readonly CppNode[] }
  /** The name of a conversion operator, whose type may use the template arguments that follow it. */
  | { readonly kind: 'conversion'; readonly type: CppNode }
  | { readonly kind: 'lambda'; readonly parameters: readonly CppNode[]; readonly number: number }
  /** Stands for a template argument of the function that is being printed. */
  | { readonly kind: 'parameter'; readonly index: number }
  /** Items with commas between them. As a template argument, this is a parameter pack. */
  | { readonly kind: 'list'; readonly items: readonly CppNode[] }
  | { readonly kind: 'expansion' | 'pack-size'; readonly pattern: CppNode }
  /** A pointer, a reference or a qualified type: the modifier is `*`, `&`, `&&`, ` const` and so on. */
  | { readonly kind: 'modified'; readonly type: CppNode; readonly modifier: string }
  | { readonly kind: 'member-pointer'; readonly type: CppNode; readonly owner: CppNode }
  | { readonly kind: 'array'; readonly type: CppNode; readonly length: CppNode }
  | FunctionType
  | { readonly kind: 'named-function'; readonly name: CppNode; readonly type: FunctionType };

export interface FunctionType {
  readonly kind: 'function';
  readonly result?: CppNode;
  readonly parameters: readonly CppNode[];
  /** What follows the parameters, such as ` const`. */
  readonly suffix: CppNode;
}

export function isComposite(node: CppNode): node is Composite {
  return typeof node !== 'string' && 'kind' in node;
}

export function isKind<Kind extends Composite['kind']>(
  node: CppNode,
  kind: Kind,
): node is Composite & { readonly kind: Kind } {
  return isComposite(node) && node.kind === kind;
}

/** The last part of `a::b::c`. */
export function innermost(name: CppNode): CppNode {
  while (isKind(name, 'scoped')) name = name.name;
  return name;
}

export function listOf(items: readonly CppNode[]): CppNode {
  return { kind: 'list', items };
}
