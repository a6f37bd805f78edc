import { defaultKeymap, history, historyKeymap, indentWithTab } from '@codemirror/commands';
import { indentUnit } from '@codemirror/language';
import { setDiagnostics } from '@codemirror/lint';
import { EditorState } from '@codemirror/state';
import { EditorView, keymap } from '@codemirror/view';
import { computed, effect } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { breakpointLines, toggleBreakpointOnLine } from '../page/breakpoints.js';
import { edit } from '../page/sources.js';
import { editorText, isEdited, isRunning, problems, program, sourceName, view } from '../page/store.js';
import { SourceFile } from '../panels/source-file.js';
import { commonEnds } from './follow-line.js';
import { sparcAssembly } from './language.js';
import { debuggerMarks, setBreakpoints, setCurrentLines } from './marks.js';
import { SourceHeader } from './source-header.js';

const TAB_STOP = 8;

const currentLine = computed(() => (isEdited.value || isRunning.value ? undefined : view.value?.line));

function stateFor(doc: string): EditorState {
  const extensions = [
    debuggerMarks(toggleBreakpointOnLine),
    sparcAssembly,
    history(),
    EditorState.tabSize.of(TAB_STOP),
    indentUnit.of(' '.repeat(TAB_STOP)),
    keymap.of([...defaultKeymap, ...historyKeymap, indentWithTab]),
    EditorView.contentAttributes.of({ 'aria-label': 'Assembly source' }),
  ];
  return EditorState.create({ doc, extensions });
}

function reveal(editor: EditorView, line: number): void {
  const { from } = editor.state.doc.line(Math.min(line, editor.state.doc.lines));
  const { top, bottom } = editor.lineBlockAt(from);
  const { scrollTop, clientHeight } = editor.scrollDOM;
  if (top > scrollTop && 2 * bottom - top < scrollTop + clientHeight) return;
  editor.dispatch({ effects: EditorView.scrollIntoView(from, { y: 'center', x: 'end' }) });
}

function showProblems(editor: EditorView): void {
  const { doc } = editor.state;
  const diagnostics = problems.value.map(({ line, message }) => {
    const { from, to, text } = doc.line(Math.min(line, doc.lines));
    return { from: from + Math.max(0, text.search(/\S/)), to, severity: 'error' as const, message };
  });
  editor.dispatch(setDiagnostics(editor.state, diagnostics));
}

/** Replaces only the part that differs, so that the cursor and the scroll position stay. */
function replaceText(editor: EditorView, text: string): void {
  const shown = editor.state.doc.toString();
  if (shown === text) return;
  const [head, tail] = commonEnds(shown, text);
  editor.dispatch({ changes: { from: head, to: shown.length - tail, insert: text.slice(head, text.length - tail) } });
}

function createEditor(parent: HTMLElement): EditorView {
  const editor = new EditorView({
    parent,
    state: stateFor(''),
    dispatchTransactions(transactions, view) {
      view.update(transactions);
      if (!transactions.some(({ docChanged }) => docChanged)) return;
      const text = view.state.doc.toString();
      if (text !== editorText.peek()) edit(text);
    },
  });
  // Each source has a state of its own, so that undo never reaches into another, and still works after a return to it.
  const states = new Map<string | undefined, EditorState>();
  let shownName: string | undefined;
  effect(() => {
    const [name, text] = [sourceName.value, editorText.value];
    if (name !== shownName) {
      states.set(shownName, editor.state);
      const kept = states.get(name);
      const isRenamed = !kept && editor.state.doc.toString() === text;
      if (!isRenamed) editor.setState(kept?.doc.toString() === text ? kept : stateFor(text));
      shownName = name;
    }
    replaceText(editor, text);
    const line = currentLine.value;
    editor.dispatch({ effects: [setBreakpoints.of(breakpointLines.value), setCurrentLines.of(line ? [line] : [])] });
  });
  effect(() => showProblems(editor));
  currentLine.subscribe((line) => line && reveal(editor, line));
  return editor;
}

export function SourcePanel(): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView>(null);
  useEffect(() => void (editor.current = createEditor(holder.current!)), []);

  return (
    <section class="panel source" aria-label="Source">
      <SourceHeader />
      <div class="editor" ref={holder} />
      <SourceFile />
      {problems.value.length > 0 && (
        <div class="problems" aria-label="Problems">
          {problems.value.map(({ line, message }) => (
            <button onClick={() => editor.current && reveal(editor.current, line)}>
              <b>Line {line}</b> {message}
            </button>
          ))}
        </div>
      )}
      {isEdited.value && program.value && (
        <p class="footnote dim">The machine holds the text as it was last assembled.</p>
      )}
    </section>
  );
}
