import { effect, signal } from '@preact/signals';
import type { JSX } from 'preact';
import { ALL_COMMANDS, COMMANDS } from './commands.js';
import type { Command } from './commands.js';
import { ownSources } from './drafts.js';
import { EXAMPLES } from './examples.js';
import { Icon, IconButton } from './icons.js';
import type { IconName } from './icons.js';
import { MachineMenus } from './machine-menus.js';
import { executables, pick } from './programs.js';
import { recall, remember } from './storage.js';
import { isEdited, isRunning, loaded, view } from './store.js';

/** No file's name has a slash, so this keeps an executable's entry in the Program menu apart from a source's. */
const EXECUTABLE = 'executable/';

/** Undefined follows the system. */
const theme = signal(recall('theme'));
effect(() => void (document.documentElement.style.colorScheme = theme.value ?? ''));

function switchTheme(): void {
  const isDark = theme.value ? theme.value === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  remember('theme', (theme.value = isDark ? 'light' : 'dark'));
}

function Control(props: { command: Command; icon: IconName; text: string; disabled?: boolean }): JSX.Element {
  const { label, keys, act } = props.command;
  const main = props.command === COMMANDS.run;
  return (
    <button
      class={main ? 'primary' : 'quiet'}
      title={`${label} (${keys})`}
      aria-label={props.text}
      disabled={props.disabled}
      onClick={act}
    >
      <Icon name={props.icon} />
      <span>{props.text}</span>
    </button>
  );
}

function Controls(): JSX.Element {
  const running = isRunning.value;
  const over = view.value?.activity === 'ended' && !isEdited.value;
  const atStart = !view.value?.cycles;
  return (
    <div class="group controls">
      <Control
        command={COMMANDS.run}
        icon={running ? 'pause' : 'run'}
        text={running ? 'Pause' : 'Run'}
        disabled={over}
      />
      <Control command={COMMANDS.step} icon="step" text="Step" disabled={running || over} />
      <Control command={COMMANDS.stepOver} icon="stepOver" text="Over" disabled={running || over} />
      <Control command={COMMANDS.stepBack} icon="stepBack" text="Step back" disabled={running || atStart} />
      <Control command={COMMANDS.runBack} icon="runBack" text="Run back" disabled={running || atStart} />
      <Control command={COMMANDS.restart} icon="restart" text="Restart" />
    </div>
  );
}

function choose(entry: string): void {
  if (entry.startsWith(EXECUTABLE)) pick({ kind: 'executable', name: entry.slice(EXECUTABLE.length) });
  else pick({ kind: 'source', name: entry });
}

function Programs(): JSX.Element {
  const { kind, name } = loaded.value;
  return (
    <div class="group programs">
      <select
        aria-label="Program"
        value={kind === 'source' ? name : EXECUTABLE + name}
        onChange={(event) => choose(event.currentTarget.value)}
      >
        <optgroup label="Examples">
          {EXAMPLES.map(({ name, title }) => (
            <option value={name}>{title}</option>
          ))}
        </optgroup>
        <optgroup label="Your own">
          {ownSources().map((name) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </optgroup>
        {executables.value.size > 0 && (
          <optgroup label="Executables">
            {[...executables.value.keys()].map((name) => (
              <option key={name} value={EXECUTABLE + name}>
                {name}
              </option>
            ))}
          </optgroup>
        )}
      </select>
      <button title={`Open an executable or assembly source (${COMMANDS.open.keys})`} onClick={COMMANDS.open.act}>
        Open…
      </button>
    </div>
  );
}

export function Toolbar(): JSX.Element {
  return (
    <header class="toolbar">
      <h1>
        <img src="icon.svg" alt="" />
        radsparc
      </h1>
      <Programs />
      <Controls />
      <span class="spring" />
      <MachineMenus />
      <div class="group">
        <IconButton icon="theme" label="Light or dark" onClick={switchTheme} />
        <button class="quiet" title="Keys" aria-label="Keys" popovertarget="keys">
          <Icon name="keys" />
        </button>
      </div>
      <dl id="keys" popover="auto">
        {[...ALL_COMMANDS, { label: 'Breakpoint at the cursor', keys: 'F9' }].map(({ label, keys }) => (
          <>
            <dt>{label}</dt>
            <dd>
              <kbd>{keys}</kbd>
            </dd>
          </>
        ))}
      </dl>
    </header>
  );
}
