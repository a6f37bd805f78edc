/** Spells out a parsed C++ name, with the spacing of GDB and c++filt. */
import { innermost, isComposite, isKind } from './cpp-tree.js';
import type { Composite, CppNode, FunctionType } from './cpp-tree.js';
import { fail } from './mangled-text.js';
import type { Budget } from './mangled-text.js';

/** What template parameters mean at one place in the name. */
interface Scope {
  readonly args?: readonly CppNode[];
  /** The scope in which `args` were written. */
  readonly outer?: Scope;
  /** While a pack is expanded, the element whose turn it is. */
  readonly packIndex?: number;
  /** Among a lambda's parameters, a template parameter is an `auto`. */
  readonly isInLambda?: boolean;
  /** The arguments of the template whose name is being printed. */
  readonly ownArgs?: readonly CppNode[];
}

type Modified = Composite & { readonly kind: 'modified' };

export class CppPrinter {
  constructor(private readonly budget: Budget) {}

  /** `declarator` is what stands where a variable's name would, such as `*` when printing `int` for `int*`. */
  print(node: CppNode, scope: Scope = {}, declarator = ''): string {
    return this.budget.step(() => {
      if (typeof node === 'string') return node + declarator;
      if (isComposite(node)) return this.composite(node, scope, declarator);
      return node.map((part) => this.print(part, scope)).join('') + declarator;
    });
  }

  private composite(node: Composite, scope: Scope, declarator: string): string {
    switch (node.kind) {
      case 'scoped':
        return `${this.print(node.scope, scope)}::${this.print(node.name, scope)}${declarator}`;
      case 'template':
        return this.template(node.name, node.args, scope) + declarator;
      case 'conversion':
        return `operator ${this.print(node.type, scope.ownArgs ? { args: scope.ownArgs, outer: scope } : scope)}`;
      case 'lambda':
        return `{lambda(${this.list(node.parameters, { ...scope, isInLambda: true })})#${node.number}}${declarator}`;
      case 'parameter':
        if (scope.isInLambda) return `auto:${node.index + 1}${declarator}`;
        return this.print(...this.resolve(node, scope), declarator);
      case 'list':
        return this.list(node.items, scope) + declarator;
      case 'pack-size':
        return String(this.packIn(node.pattern, scope)?.length ?? 0);
      case 'expansion': {
        const pack = this.packIn(node.pattern, scope);
        const each = pack?.map((_, packIndex) => this.print(node.pattern, { ...scope, packIndex }, declarator));
        if (each) return each.join(', ');
        return typeof node.pattern === 'string' ? `${node.pattern}...` : `(${this.print(node.pattern, scope)})...`;
      }
      case 'modified':
        return this.modified(node, scope, declarator);
      case 'member-pointer': {
        const gap = isKind(this.resolve(node.type, scope)[0], 'function') ? '' : ' ';
        return this.print(node.type, scope, `${gap}${this.print(node.owner, scope)}::*${declarator}`);
      }
      case 'array': {
        const start = declarator.endsWith(']') ? declarator : declarator === '' ? ' ' : ` (${declarator}) `;
        return this.print(node.type, scope, `${start}[${this.print(node.length, scope)}]`);
      }
      case 'function':
        return this.signature(node, scope, declarator === '' ? '' : `(${declarator})`);
      case 'named-function': {
        const last = innermost(node.name);
        const inner = isKind(last, 'template') ? { args: last.args, outer: scope } : scope;
        return this.signature(node.type, inner, this.print(node.name, scope)) + declarator;
      }
    }
  }

  /** An empty pack leaves no comma behind. */
  private list(items: readonly CppNode[], scope: Scope): string {
    return this.joined(items.map((item) => this.print(item, scope)));
  }

  private joined(texts: readonly string[]): string {
    return texts.filter((text) => text !== '').join(', ');
  }

  private template(name: CppNode, args: readonly CppNode[], scope: Scope): string {
    const start = this.print(name, { ...scope, ownArgs: args });
    const texts = args.map((item) => this.print(item, scope));
    return `${start}${start.endsWith('<') ? ' ' : ''}<${this.joined(texts)}${texts.at(-1)?.endsWith('>') ? ' ' : ''}>`;
  }

  private signature({ result, parameters, suffix }: FunctionType, scope: Scope, name: string): string {
    const declarator = `${name}(${this.list(parameters, scope)})${this.print(suffix, scope)}`;
    if (result === undefined) return declarator;
    return this.print(result, scope, this.wrapsDeclarator(result, scope) ? declarator : ` ${declarator}`);
  }

  /** A pointer to a function or an array puts the declarator in parentheses. */
  private wrapsDeclarator(node: CppNode, scope: Scope): boolean {
    const [type, inner] = this.resolve(node, scope);
    if (!isKind(type, 'modified') && !isKind(type, 'member-pointer'))
      return isKind(type, 'function') || isKind(type, 'array');
    return this.budget.step(() => this.wrapsDeclarator(type.type, inner));
  }

  private modified({ type, modifier }: Modified, scope: Scope, declarator: string): string {
    const [target, inner] = this.resolve(type, scope);
    if (isKind(target, 'modified')) {
      // A reference to a reference is one reference, and a qualifier counts once.
      if (modifier.startsWith('&') && target.modifier.startsWith('&')) {
        return this.print({ ...target, modifier: modifier === '&' ? '&' : target.modifier }, inner, declarator);
      }
      if (modifier.startsWith(' ') && modifier === target.modifier) return this.print(target, inner, declarator);
    }
    // The qualifiers of an array are those of its elements.
    if (isKind(target, 'array') && modifier.startsWith(' ')) {
      return this.print({ ...target, type: { kind: 'modified', type: target.type, modifier } }, inner, declarator);
    }
    return this.print(target, inner, modifier + declarator);
  }

  /** Replaces a template parameter with its argument, and gives the scope in which to read that. */
  private resolve(node: CppNode, scope: Scope): [CppNode, Scope] {
    if (!isKind(node, 'parameter') || scope.isInLambda) return [node, scope];
    let argument = scope.args?.at(node.index) ?? fail();
    if (isKind(argument, 'list') && scope.packIndex !== undefined) {
      argument = argument.items.at(scope.packIndex) ?? fail();
    }
    return this.resolve(argument, scope.outer ?? {});
  }

  /** The elements of the first pack that the pattern mentions. */
  private packIn(node: CppNode, scope: Scope): readonly CppNode[] | undefined {
    if (typeof node === 'string' || scope.isInLambda) return undefined;
    if (isKind(node, 'expansion') || isKind(node, 'lambda')) return undefined;
    if (isKind(node, 'parameter')) {
      const argument = scope.args?.at(node.index) ?? '';
      return isKind(argument, 'list') ? argument.items : undefined;
    }
    for (const part of Object.values(node)) {
      const pack = typeof part === 'object' ? this.budget.step(() => this.packIn(part, scope)) : undefined;
      if (pack) return pack;
    }
    return undefined;
  }
}
