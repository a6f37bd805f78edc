/** Parses the names and types of the Itanium C++ ABI, section 5.1, which GCC 3 and later and Clang use. */
import { operatorOf, readExpression, readLiteral } from './cpp-expressions.js';
import { innermost, isKind, listOf } from './cpp-tree.js';
import type { CppNode, FunctionType } from './cpp-tree.js';
import { fail, lookUp } from './mangled-text.js';
import type { MangledText } from './mangled-text.js';

const BUILTIN_TYPES =
  ';v=void;w=wchar_t;b=bool;c=char;a=signed char;h=unsigned char;s=short;t=unsigned short;i=int;j=unsigned int' +
  ';l=long;m=unsigned long;x=long long;y=unsigned long long;n=__int128;o=unsigned __int128;f=float;d=double' +
  ';e=long double;g=__float128;z=...;Dd=decimal64;De=decimal128;Df=decimal32;Dh=half;Di=char32_t;Ds=char16_t' +
  ';Du=char8_t;Da=auto;Dc=decltype(auto);Dn=decltype(nullptr);';
const MODIFIERS = ';P=*;R=&;O=&&;C= _Complex;G= _Imaginary;';
const STANDARD_NAMES = ';a=allocator;b=basic_string;s=string;i=istream;o=ostream;d=iostream;';
const TABLES_OF_TYPES = ';TV=vtable;TT=VTT;TI=typeinfo;TS=typeinfo name;';
const COMPANIONS_OF_VARIABLES = ';GV=guard variable;TH=TLS init function;TW=TLS wrapper function;';

interface Name {
  readonly node: CppNode;
  /** The qualifiers of a member function, such as ` const`. */
  readonly suffix: string;
  /** Constructors, destructors and conversions have no result type, even if they are templates. */
  readonly lacksResult: boolean;
}

export class CppParser {
  /** What `S_`, `S0_` and so on stand for. */
  private readonly substitutions: CppNode[] = [];
  /** The name that a constructor or destructor would have here. */
  private className = '';
  private isInConversion = false;

  constructor(readonly text: MangledText) {}

  /** A function, a variable, or something that the compiler made for one. */
  encoding(): CppNode {
    const { text } = this;
    return text.budget.step(() => {
      if (text.sees(/[TG]/y)) return this.specialName();
      const { node, suffix, lacksResult } = this.name();
      if (text.sees(/E|\.|$/y)) return suffix === '' ? node : [node, suffix];
      const result = isKind(innermost(node), 'template') && !lacksResult ? this.type() : undefined;
      const type: FunctionType = { kind: 'function', result, parameters: this.parameters(), suffix };
      return { kind: 'named-function', name: node, type };
    });
  }

  type(): CppNode {
    const { text } = this;
    return text.budget.step(() => {
      const code = text.peek(text.peek() === 'D' ? 2 : 1);
      const builtin = lookUp(BUILTIN_TYPES, code);
      if (builtin !== undefined) return text.take(code.length) && builtin;
      if (text.accept('DF')) return `_Float${text.match(/\d+/y)}${text.take() === 'x' ? 'x' : ''}`;
      if (!text.sees(/S[^t]/y)) return this.remember(this.compoundType());
      const known = this.substitution();
      return text.peek() === 'I' ? this.remember(this.withArguments(known)) : known;
    });
  }

  templateArgument(): CppNode {
    const { text } = this;
    if (text.peek() === 'L') return readLiteral(this);
    if (text.match(/[JI]/y)) return listOf(text.list(() => this.templateArgument()));
    return text.accept('X') ? this.closed(readExpression(this)) : this.type();
  }

  /** The name with the template arguments that follow it, if any do. */
  withArguments(name: CppNode): CppNode {
    if (!this.text.accept('I')) return name;
    const { className, isInConversion } = this;
    this.isInConversion = false;
    const args = this.text.list(() => this.templateArgument());
    [this.className, this.isInConversion] = [className, isInConversion];
    return { kind: 'template', name, args };
  }

  templateParameter(): CppNode {
    this.text.expect('T');
    return { kind: 'parameter', index: this.index() };
  }

  unqualifiedName(): CppNode {
    let name = this.untaggedName();
    const { className } = this;
    while (this.text.accept('B')) {
      const tag = `[abi:${this.sourceName()}]`;
      name = typeof name === 'string' ? name + tag : [name, tag];
    }
    this.className = className;
    return name;
  }

  /** `_` is 0, `0_` is 1, and so on. */
  index(): number {
    const digits = this.text.match(/\d+/y);
    this.text.expect('_');
    return digits === '' ? 0 : Number(digits) + 1;
  }

  /** Returns a function that goes back to here, to read the same text in another way. */
  mark(): () => void {
    const [at, count] = [this.text.at, this.substitutions.length];
    return () => void ([this.text.at, this.substitutions.length] = [at, count]);
  }

  private closed(node: CppNode): CppNode {
    this.text.expect('E');
    return node;
  }

  private remember(node: CppNode): CppNode {
    this.substitutions.push(node);
    return node;
  }

  private specialName(): CppNode {
    const { text } = this;
    if (text.match(/Thn?\d+_/y)) return ['non-virtual thunk to ', this.encoding()];
    if (text.match(/Tvn?\d+_n?\d+_/y)) return ['virtual thunk to ', this.encoding()];
    if (text.match(/Tc(hn?\d+_|vn?\d+_n?\d+_){2}/y)) return ['covariant return thunk to ', this.encoding()];
    if (text.accept('GTt')) return ['transaction clone for ', this.encoding()];
    if (text.accept('GTn')) return ['non-transaction clone for ', this.encoding()];
    if (text.accept('GA')) return ['hidden alias for ', this.encoding()];
    if (text.accept('TA')) return ['template parameter object for ', this.templateArgument()];
    if (text.accept('GR')) {
      const { node } = this.name();
      return [`reference temporary #${text.isAtEnd ? 0 : this.index()} for `, node];
    }
    if (text.accept('TC')) {
      const derived = this.type();
      this.index();
      return ['construction vtable for ', this.type(), '-in-', derived];
    }
    const code = text.take(2);
    const table = lookUp(TABLES_OF_TYPES, code);
    if (table !== undefined) return [table, ' for ', this.type()];
    return [lookUp(COMPANIONS_OF_VARIABLES, code) ?? fail(), ' for ', this.name().node];
  }

  private name(): Name {
    const { text } = this;
    return text.budget.step(() => {
      if (text.accept('N')) return this.nestedName();
      if (text.accept('Z')) return this.localName();
      if (text.sees(/S[^t]/y)) return { node: this.withArguments(this.substitution()), suffix: '', lacksResult: false };
      const node: CppNode = text.accept('St')
        ? { kind: 'scoped', scope: 'std', name: this.unqualifiedName() }
        : this.unqualifiedName();
      return {
        node: text.peek() === 'I' ? this.withArguments(this.remember(node)) : node,
        suffix: '',
        lacksResult: false,
      };
    });
  }

  private nestedName(): Name {
    const { text } = this;
    const suffix = this.qualifiers() + this.referenceQualifier();
    let node: CppNode | undefined;
    let lacksResult = false;
    while (!text.accept('E')) {
      // `M` follows a data member whose initialiser holds a lambda.
      if (text.accept('M')) continue;
      if (node === undefined && text.peek() === 'S') {
        node = text.accept('St') ? 'std' : this.substitution();
        continue;
      }
      if (text.peek() === 'I') node = this.withArguments(node ?? fail());
      else if (text.peek() === 'T') node = this.templateParameter();
      else if (text.sees(/D[tT]/y)) node = this.compoundType();
      else {
        lacksResult = text.sees(/C|D\d|cv/y);
        const name = this.unqualifiedName();
        node = node === undefined ? name : { kind: 'scoped', scope: node, name };
      }
      if (text.peek() !== 'E') this.remember(node);
    }
    return { node: node ?? fail(), suffix, lacksResult };
  }

  /** Something that is declared inside a function. */
  private localName(): Name {
    const { text } = this;
    let scope = this.closed(this.encoding());
    if (isKind(scope, 'named-function')) scope = { ...scope, type: { ...scope.type, result: undefined } };
    if (text.accept('d')) scope = [scope, `::{default arg#${this.index() + 1}}`];
    const entity = text.accept('s') ? { node: 'string literal', suffix: '', lacksResult: false } : this.name();
    this.skipDiscriminator();
    return { ...entity, node: { kind: 'scoped', scope, name: entity.node } };
  }

  private skipDiscriminator(): void {
    this.text.match(/__\d+_|_\d+/y);
  }

  private sourceName(): string {
    const name = this.text.take(Number(this.text.match(/\d+/y)) || fail());
    return (this.className = /^_GLOBAL_[._$]N/.test(name) ? '(anonymous namespace)' : name);
  }

  private untaggedName(): CppNode {
    const { text } = this;
    if (text.sees(/\d/y)) return this.sourceName();
    if (text.accept('L')) {
      const name = this.sourceName();
      this.skipDiscriminator();
      return name;
    }
    if (text.match(/CI\d/y)) return this.type() && this.className;
    if (text.match(/C\d/y)) return this.className;
    if (text.match(/D\d/y)) return `~${this.className}`;
    if (text.accept('DC')) return ['[', listOf(text.list(() => this.sourceName())), ']'];
    if (text.accept('Ut')) return `{unnamed type#${this.index() + 1}}`;
    if (text.accept('Ul')) {
      const parameters = this.parameters();
      text.expect('E');
      return { kind: 'lambda', parameters, number: this.index() + 1 };
    }
    if (text.accept('li')) return `operator"" ${this.sourceName()}`;
    if (text.accept('cv')) {
      this.isInConversion = true;
      const type = this.type();
      this.isInConversion = false;
      return { kind: 'conversion', type };
    }
    const { symbol } = operatorOf(text.take(2)) ?? fail();
    return /^[a-z]/.test(symbol) ? `operator ${symbol}` : `operator${symbol}`;
  }

  private substitution(): CppNode {
    const { text } = this;
    text.expect('S');
    const standard = lookUp(STANDARD_NAMES, text.peek());
    if (standard === undefined) {
      const digits = text.match(/[\dA-Z]+/y);
      text.expect('_');
      return this.substitutions.at(digits === '' ? 0 : parseInt(digits, 36) + 1) ?? fail();
    }
    const isTypedef = !/[ab]/.test(text.take());
    this.className = isTypedef ? `basic_${standard}` : standard;
    // A constructor or destructor is shown with the class that the typedef stands for.
    if (!isTypedef || !text.sees(/[CD]\d/y)) return `std::${standard}`;
    return `std::${this.className}<char, std::char_traits<char>${standard === 'string' ? ', std::allocator<char>' : ''} >`;
  }

  private qualifiers(): string {
    const { text } = this;
    const [isRestrict, isVolatile, isConst] = ['r', 'V', 'K'].map((code) => text.accept(code));
    return (isConst ? ' const' : '') + (isVolatile ? ' volatile' : '') + (isRestrict ? ' restrict' : '');
  }

  private referenceQualifier(): string {
    return this.text.accept('R') ? ' &' : this.text.accept('O') ? ' &&' : '';
  }

  private parameters(): CppNode[] {
    const types = [this.type()];
    while (!this.text.sees(/[RO]?E|\.|$/y)) types.push(this.type());
    return types.length === 1 && types[0] === 'void' ? [] : types;
  }

  private functionType(): CppNode {
    const { text } = this;
    const qualifiers = this.qualifiers();
    let exceptions: CppNode = text.accept('Do') ? ' noexcept' : '';
    if (text.accept('DO')) exceptions = [' noexcept(', this.closed(readExpression(this)), ')'];
    if (!text.match(/FY?/y)) fail();
    const [result, parameters] = [this.type(), this.parameters()];
    const suffix = [exceptions, qualifiers, this.referenceQualifier()];
    return this.closed({ kind: 'function', result, parameters, suffix });
  }

  /** The types that later parts of the name can refer to. */
  private compoundType(): CppNode {
    const { text } = this;
    if (text.sees(/r?V?K?(F|D[oO])/y)) return this.functionType();
    const modifier = text.sees(/[PROCG]/y) ? lookUp(MODIFIERS, text.take()) : this.qualifiers();
    if (modifier) return { kind: 'modified', modifier, type: this.type() };
    if (text.accept('M')) return { kind: 'member-pointer', owner: this.type(), type: this.type() };
    if (text.accept('Dp')) return { kind: 'expansion', pattern: this.type() };
    if (text.match(/D[tT]/y)) return ['decltype (', this.closed(readExpression(this)), ')'];
    if (text.accept('u')) return this.sourceName();
    if (text.sees(/A|Dv/y)) {
      const isVector = text.match(/A|Dv/y) === 'Dv';
      const length = text.sees(/[\d_]/y) ? text.match(/\d+/y) : readExpression(this);
      text.expect('_');
      return isVector ? [this.type(), ' __vector(', length, ')'] : { kind: 'array', length, type: this.type() };
    }
    if (text.peek() === 'T') {
      const parameter = this.templateParameter();
      // After `operator T`, the arguments are the operator's.
      return text.peek() === 'I' && !this.isInConversion ? this.withArguments(this.remember(parameter)) : parameter;
    }
    return text.sees(/[\dNZSLU]/y) ? this.name().node : fail();
  }
}
