import { HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import type { StringStream } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { tags } from '@lezer/highlight';

interface State {
  inComment: boolean;
  inOperands: boolean;
}

function token(stream: StringStream, state: State): string | null {
  if (stream.sol()) state.inOperands = false;
  if (stream.eatSpace()) return null;
  if (state.inComment || stream.match('/*')) {
    state.inComment = !stream.match(/.*?\*\//);
    if (state.inComment) stream.skipToEnd();
    return 'comment';
  }
  if (stream.match(/(!(?!=)|\/\/).*/) || (!state.inOperands && stream.match(/#.*/))) return 'comment';
  if (stream.match(/"(\\.|[^"\\])*"?|'\\?.'?/)) return 'string';
  if (!state.inOperands) {
    if (stream.match(/[\w.$\\@]+\s*(?=[:=])/)) return 'labelName';
    if (stream.match(/[\w.]+(,a\b)?/)) {
      state.inOperands = true;
      return stream.current()[0] === '.' ? 'meta' : 'keyword';
    }
  }
  if (stream.match(/%\w+/)) return 'atom';
  if (stream.match(/\d[\w.]*/)) return 'number';
  if (stream.match(/[\w.$]+/)) return null;
  const sign = stream.next();
  if (sign === ';' || sign === '=') state.inOperands = sign === '=';
  return null;
}

/** Colours for GNU assembly. The classes are the disassembly's too. */
export const sparcAssembly: Extension = [
  StreamLanguage.define<State>({
    startState: () => ({ inComment: false, inOperands: false }),
    token,
    languageData: { commentTokens: { line: '!' } },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.comment, class: 'comment' },
      { tag: tags.string, class: 'number' },
      { tag: tags.number, class: 'number' },
      { tag: tags.labelName, class: 'label' },
      { tag: tags.keyword, class: 'mnemonic' },
      { tag: tags.meta, class: 'directive' },
      { tag: tags.atom, class: 'register' },
    ]),
  ),
];
