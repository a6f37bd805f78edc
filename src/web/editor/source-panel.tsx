import { defaultKeymap, history, historyKeymap, indentWithTab } from '@codemirror/commands';
import { indentUnit } from '@codemirror/language';
import { setDiagnostics } from '@codemirror/lint';
import { EditorState } from '@codemirror/state';
import { EditorView, keymap } from '@codemirror/view';
import { batch, computed, effect } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { assemble, edit, toggleBreakpointLine } from '../page/actions.js';
import { exampleNamed } from '../page/examples.js';
import { breakpointLines, editing, isRunning, problems, source, sourceIsLoaded, view } from '../page/store.js';
import { sparcAssembly } from './language.js';
import { breakpointsIn, debuggerMarks, setBreakpoints, setCurrentLines } from './marks.js';

const TAB_STOP = 8;

const currentLine = computed(() => (sourceIsLoaded.value && !isRunning.value ? view.value?.line : undefined));
const sourceName = computed(() => source.value.name);

function stateFor(doc: string): EditorState {
  const extensions = [
    debuggerMarks(toggleBreakpointLine),
    sparcAssembly,
    history(),
    EditorState.tabSize.of(TAB_STOP),
    indentUnit.of(' '.repeat(TAB_STOP)),
    keymap.of([...defaultKeymap, ...historyKeymap, indentWithTab]),
    EditorView.contentAttributes.of({ 'aria-label': 'Assembly source' }),
    EditorView.updateListener.of(({ docChanged, state }) => {
      if (!docChanged) return;
      // The effects below dispatch to the editor, which takes nothing during an update.
      queueMicrotask(() =>
        batch(() => {
          edit(state.doc.toString());
          breakpointLines.value = breakpointsIn(state);
        }),
      );
    }),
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

function createEditor(parent: HTMLElement): EditorView {
  const editor = new EditorView({ parent });
  // Each source gets a state of its own, so that undo never reaches into another.
  sourceName.subscribe(() => editor.setState(stateFor(source.peek().text)));
  effect(() => editor.dispatch({ effects: setBreakpoints.of(breakpointLines.value) }));
  effect(() => showProblems(editor));
  effect(() => {
    const line = currentLine.value;
    editor.dispatch({ effects: setCurrentLines.of(line ? [line] : []) });
    if (line && editing.value) reveal(editor, line);
  });
  return editor;
}

export function SourcePanel(): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView>(null);
  useEffect(() => void (editor.current = createEditor(holder.current!)), []);

  const { name, text } = source.value;
  const original = exampleNamed(name)?.text ?? text;
  const revert = (): void => editor.current?.dispatch({ changes: { from: 0, to: text.length, insert: original } });
  return (
    <section class="panel source" aria-label="Source">
      <header>
        <h2>Source</h2>
        <span class="dim">{name}</span>
        <span class="spring" />
        {editing.value && original !== text && <button onClick={revert}>Revert</button>}
        {editing.value && !sourceIsLoaded.value && <button onClick={() => assemble()}>Assemble</button>}
        {!editing.value && <button onClick={() => (editing.value = true)}>Edit</button>}
      </header>
      <div class="editor" ref={holder} />
      {editing.value && problems.value.length > 0 && (
        <div class="problems" aria-label="Problems">
          {problems.value.map(({ line, message }) => (
            <button onClick={() => editor.current && reveal(editor.current, line)}>
              <b>Line {line}</b> {message}
            </button>
          ))}
        </div>
      )}
    </section>
  );
}
