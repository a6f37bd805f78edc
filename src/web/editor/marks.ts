/** Draws the breakpoints and the current line in the editor. The page's state says where they are. */
import { RangeSet, StateEffect, StateField } from '@codemirror/state';
import type { Extension, RangeValue } from '@codemirror/state';
import { Decoration, EditorView, GutterMarker, gutter, keymap, lineNumbers } from '@codemirror/view';
import type { BlockInfo } from '@codemirror/view';

export const setBreakpoints = StateEffect.define<readonly number[]>();
export const setCurrentLines = StateEffect.define<readonly number[]>();

function markedLines<T extends RangeValue>(setter: typeof setBreakpoints, mark: T): StateField<RangeSet<T>> {
  return StateField.define<RangeSet<T>>({
    create: () => RangeSet.empty,
    update(marks, { effects, changes, newDoc }) {
      const lines = effects.findLast((effect) => effect.is(setter))?.value as readonly number[] | undefined;
      if (!lines) return marks.map(changes);
      const starts = lines.filter((line) => line <= newDoc.lines).map((line) => newDoc.line(line).from);
      return RangeSet.of(
        starts.map((start) => mark.range(start)),
        true,
      );
    },
  });
}

class BreakpointMarker extends GutterMarker {
  override elementClass = 'breakpoint';
}

const breakpoints = markedLines(setBreakpoints, new BreakpointMarker());
const currentLines = markedLines(setCurrentLines, Decoration.line({ class: 'current' }));

export function debuggerMarks(toggle: (line: number) => void): Extension {
  const toggleAt = (view: EditorView, position: number): boolean => {
    toggle(view.state.doc.lineAt(position).number);
    return true;
  };
  const domEventHandlers = { mousedown: (view: EditorView, { from }: BlockInfo) => toggleAt(view, from) };
  return [
    breakpoints,
    currentLines,
    EditorView.decorations.from(currentLines),
    gutter({
      class: 'breakpoints',
      renderEmptyElements: true,
      markers: (view) => view.state.field(breakpoints),
      domEventHandlers,
    }),
    lineNumbers({ domEventHandlers }),
    keymap.of([{ key: 'F9', run: (view) => toggleAt(view, view.state.selection.main.head) }]),
  ];
}
