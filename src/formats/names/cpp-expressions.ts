/** The expressions in a mangled C++ name: template arguments, array lengths and `decltype` (Itanium C++ ABI, 5.1.6). */
import type { CppParser } from './cpp-parser.js';
import { isKind, listOf } from './cpp-tree.js';
import type { CppNode } from './cpp-tree.js';
import { fail, lookUp } from './mangled-text.js';

const UNARY_OPERATORS =
  ';ps=+;ng=-;ad=&;de=*;co=~;nt=!;pp=++;mm=--;dl=delete;da=delete[];sz=sizeof;az=alignof;tw=throw;aw=co_await;';
const OTHER_OPERATORS =
  ';pl=+;mi=-;ml=*;dv=/;rm=%;an=&;or=|;eo=^;aS==;pL=+=;mI=-=;mL=*=;dV=/=;rM=%=;aN=&=;oR=|=;eO=^=;ls=<<;rs=>>' +
  ';lS=<<=;rS=>>=;eq===;ne=!=;lt=<;gt=>;le=<=;ge=>=;ss=<=>;aa=&&;oo=||;cm=,;pm=->*;pt=->;dt=.;ds=.*;cl=();ix=[]' +
  ';qu=?;nw=new;na=new[];';
const CASTS = ';sc=static_cast;dc=dynamic_cast;cc=const_cast;rc=reinterpret_cast;';
const INTEGER_SUFFIXES = ';i=;j=u;l=l;m=ul;x=ll;y=ull;';

export function operatorOf(code: string): { symbol: string; isUnary: boolean } | undefined {
  const unary = lookUp(UNARY_OPERATORS, code);
  const symbol = unary ?? lookUp(OTHER_OPERATORS, code);
  return symbol === undefined ? undefined : { symbol, isUnary: unary !== undefined };
}

/** `L`, then a value with its type or the mangled name of a function or variable, then `E`. */
export function readLiteral(parser: CppParser): CppNode {
  const { text } = parser;
  text.expect('L');
  const literal = text.match(/_?Z/y) ? parser.encoding() : readValue(parser);
  text.expect('E');
  return literal;
}

function readValue(parser: CppParser): CppNode {
  const code = parser.text.peek();
  const type = parser.type();
  const value = parser.text.match(/n?[\da-f_]*/y).replace('n', '-');
  const suffix = lookUp(INTEGER_SUFFIXES, code);
  if (value === '') return [type];
  if (suffix !== undefined) return [value, suffix];
  if (code === 'b' && (value === '0' || value === '1')) return [value === '1' ? 'true' : 'false'];
  return ['(', type, ')', /[fdeg]/.test(code) ? `[${value}]` : value];
}

/** Everything but a name is put in parentheses, whatever the precedence. */
function asOperand(node: CppNode): CppNode {
  return typeof node === 'string' || isKind(node, 'scoped') ? node : ['(', node, ')'];
}

/** A name that depends on template arguments, such as `T::value`. */
function readDependentName(parser: CppParser): CppNode {
  const { text } = parser;
  const part = (): CppNode => parser.withArguments(parser.unqualifiedName());
  let scope: CppNode;
  if (text.sees(/\d/y)) {
    // Newer compilers write a list of scopes and `E` here, and older ones a single type.
    const goBack = parser.mark();
    scope = part();
    while (text.sees(/\d/y)) scope = { kind: 'scoped', scope, name: part() };
    if (!text.match(/E(?=\d|on)/y)) {
      goBack();
      scope = parser.type();
    }
  } else {
    scope = parser.type();
  }
  text.accept('on');
  return parser.withArguments({ kind: 'scoped', scope, name: parser.unqualifiedName() });
}

export function readExpression(parser: CppParser): CppNode {
  const { text } = parser;
  const expressions = (): CppNode => listOf(text.list(() => readExpression(parser)));
  return text.budget.step(() => {
    if (text.peek() === 'L') return readLiteral(parser);
    if (text.peek() === 'T') return parser.templateParameter();
    if (text.accept('on') || text.sees(/\d/y)) return parser.withArguments(parser.unqualifiedName());
    if (text.accept('fpT')) return 'this';
    if (text.match(/fpr?V?K?/y)) return `{parm#${parser.index() + 1}}`;
    if (text.accept('sr')) return readDependentName(parser);
    if (text.accept('sp')) return { kind: 'expansion', pattern: readExpression(parser) };
    if (text.accept('sZ')) return { kind: 'pack-size', pattern: readExpression(parser) };
    if (text.accept('st')) return ['sizeof (', parser.type(), ')'];
    if (text.accept('at')) return ['alignof (', parser.type(), ')'];
    if (text.accept('gs')) return ['::', readExpression(parser)];
    if (text.accept('tr')) return ['throw'];
    if (text.accept('il')) return ['{', expressions(), '}'];
    if (text.accept('tl')) return [parser.type(), '{', expressions(), '}'];
    if (text.accept('cv')) {
      return ['(', parser.type(), ')', asOperand(text.accept('_') ? expressions() : readExpression(parser))];
    }
    if (text.accept('cl')) {
      const callee = readExpression(parser);
      return [asOperand(isKind(callee, 'named-function') ? callee.name : callee), '(', expressions(), ')'];
    }
    if (text.match(/n[wa]/y)) {
      const places: CppNode[] = [];
      while (!text.accept('_')) places.push(readExpression(parser));
      const start = ['new ', places.length > 0 ? ['(', listOf(places), ') '] : '', parser.type()];
      if (text.accept('E')) return start;
      return [start, text.accept('pi') ? ['(', expressions(), ')'] : readExpression(parser)];
    }
    return readOperation(parser, text.take(2));
  });
}

function readOperation(parser: CppParser, code: string): CppNode {
  const operand = (): CppNode => asOperand(readExpression(parser));
  const cast = lookUp(CASTS, code);
  if (cast !== undefined) return [cast, '<', parser.type(), '>(', readExpression(parser), ')'];
  if (/^f[lrLR]$/.test(code)) {
    const { symbol } = operatorOf(parser.text.take(2)) ?? fail();
    return ['(', code === 'fl' ? '' : [operand(), symbol], '...', code === 'fr' ? '' : [symbol, operand()], ')'];
  }

  const { symbol, isUnary } = operatorOf(code) ?? fail();
  if ((code === 'pp' || code === 'mm') && !parser.text.accept('_')) return [operand(), symbol];
  if (code === 'ad') {
    const target = readExpression(parser);
    const isMember = isKind(target, 'named-function') && isKind(target.name, 'scoped') && target.type.suffix === '';
    return ['&', asOperand(isMember ? target.name : target)];
  }
  if (isUnary) return [/^[a-z]/.test(symbol) ? `${symbol} ` : symbol, operand()];
  if (code === 'qu') return [operand(), '?', operand(), ' : ', operand()];
  if (code === 'ix') return [operand(), '[', readExpression(parser), ']'];
  const operation = [operand(), symbol, operand()];
  // A bare `>` would seem to close the template's arguments.
  return code === 'gt' ? ['(', operation, ')'] : operation;
}
