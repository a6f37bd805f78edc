import { quote } from '../text/input-error.js';
import { tryEvaluate } from './expression.js';
import type { Binding, Expression, Value } from './expression.js';
import { fail } from './problems.js';

/** The names of one source: labels, numeric local labels and `.set` variables. */
export class Scope {
  private readonly bindings = new Map<string, Binding>();
  /** Named labels, in the order of their definitions. */
  readonly labels = new Map<string, Required<Value>>();

  /** `1b` and `1f` are names like any other, which the label `1:` rebinds. */
  lookUp(name: string): Binding {
    let binding = this.bindings.get(name);
    if (!binding) this.bindings.set(name, (binding = { name }));
    return binding;
  }

  isDefined(name: string): boolean {
    return this.bindings.get(name)?.definition !== undefined;
  }

  defineLabel(name: string, place: Required<Value>): void {
    if (/^\d+$/.test(name)) {
      const ahead = this.lookUp(`${name}f`);
      ahead.definition = place;
      this.bindings.set(`${name}b`, ahead);
      this.bindings.delete(`${name}f`);
      return;
    }
    if (/^\d/.test(name)) fail(`a label is a number or begins with a letter: ${quote(name)} is neither`);
    if (this.isDefined(name)) fail(`${quote(name)} is already defined`);
    this.lookUp(name).definition = place;
    this.labels.set(name, place);
  }

  /** Earlier uses keep the earlier value. */
  assign(name: string, expression: Expression): void {
    if (this.labels.has(name)) fail(`${quote(name)} is already a label`);
    const definition = tryEvaluate(expression) ?? expression;
    if (this.isDefined(name)) this.bindings.delete(name);
    this.lookUp(name).definition = definition;
  }
}
