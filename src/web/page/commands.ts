/** The commands that have both a button and a key. */
import { PANELS } from '../panels/list.js';
import { chooseFile, move, restart, runOrPause } from './programs.js';
import { look } from './store.js';

export interface Command {
  readonly label: string;
  readonly keys: string;
  act(): void;
}

// prettier-ignore
export const COMMANDS = {
  run:      { label: 'Run or pause',             keys: 'F8',         act: runOrPause },
  step:     { label: 'Step',                     keys: 'F10',        act: () => move('step') },
  stepOver: { label: 'Step over a call',         keys: 'F7',         act: () => move('step-over') },
  stepLine: { label: 'Step to another line',     keys: 'F6',         act: () => move('step-line') },
  nextLine: { label: 'Next line, over calls',    keys: 'Shift+F6',   act: () => move('next-line') },
  stepBack: { label: 'Step back',                keys: 'Shift+F10',  act: () => move('step-back') },
  runBack:  { label: 'Run back to a breakpoint', keys: 'Shift+F8',   act: () => move('run-back') },
  restart:  { label: 'Assemble and restart',     keys: 'Ctrl+Enter', act: restart },
  open:     { label: 'Open a file',              keys: 'Ctrl+O',     act: chooseFile },
} satisfies Record<string, Command>;

/** One for each of `PANELS`. */
export const TAB_COMMANDS = PANELS.map(({ name, label }, index) => ({
  name,
  label,
  keys: `Alt+${index + 1}`,
  act: () => look({ panel: name }),
}));

export const ALL_COMMANDS: readonly Command[] = [...Object.values(COMMANDS), ...TAB_COMMANDS];

export function handleShortcut(event: KeyboardEvent): void {
  // With Alt, a Mac's digit keys type symbols.
  const key = event.code.startsWith('Digit') ? event.code.slice(-1) : event.key;
  const parts = [(event.ctrlKey || event.metaKey) && 'Ctrl', event.altKey && 'Alt', event.shiftKey && 'Shift', key];
  const pressed = parts.filter(Boolean).join('+').toLowerCase();
  const command = ALL_COMMANDS.find(({ keys }) => keys.toLowerCase() === pressed);
  if (!command) return;
  event.preventDefault();
  event.stopPropagation();
  command.act();
}
