import { effect, signal } from '@preact/signals';
import type { JSX } from 'preact';
import type { ChipName } from '../../index.js';
import type { Settings } from '../protocol.js';
import { ownSources, pick } from './actions.js';
import { ALL_COMMANDS, COMMANDS } from './commands.js';
import type { Command } from './commands.js';
import { EXAMPLES } from './examples.js';
import { Icon, IconButton } from './icons.js';
import type { IconName } from './icons.js';
import { recall, remember } from './storage.js';
import { editing, isRunning, program, settings, source, sourceIsLoaded, view } from './store.js';

const CHIPS: Record<ChipName, string> = { erc32: 'ERC32', ut699: 'UT699', leon3: 'LEON3' };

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
    <button class={main ? 'primary' : 'quiet'} title={`${label} (${keys})`} disabled={props.disabled} onClick={act}>
      <Icon name={props.icon} />
      {props.text}
    </button>
  );
}

function Controls(): JSX.Element {
  const running = isRunning.value;
  const over = view.value?.activity === 'ended' && (sourceIsLoaded.value || !editing.value);
  const atStart = !view.value?.cycles;
  return (
    <div class="group">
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

function Programs(): JSX.Element {
  return (
    <div class="group programs">
      <select
        aria-label="Program"
        value={editing.value ? source.value.name : ''}
        onChange={(event) => pick(event.currentTarget.value)}
      >
        {!editing.value && <option value="">{program.value?.name}</option>}
        <optgroup label="Examples">
          {EXAMPLES.map(({ name, title }) => (
            <option value={name}>{title}</option>
          ))}
        </optgroup>
        <optgroup label="Your own">
          {ownSources().map((name) => (
            <option value={name}>{name}</option>
          ))}
        </optgroup>
      </select>
      <button title={`Open an executable or assembly source (${COMMANDS.open.keys})`} onClick={COMMANDS.open.act}>
        Open…
      </button>
    </div>
  );
}

function MachineSettings(): JSX.Element {
  const { chip, timing } = settings.value;
  const change = (part: Partial<Settings>): Settings => (settings.value = { ...settings.value, ...part });
  return (
    <div class="group">
      <select
        aria-label="Chip"
        value={chip ?? ''}
        onChange={(event) => change({ chip: (event.currentTarget.value || undefined) as Settings['chip'] })}
      >
        <option value="">{!chip && program.value ? `${CHIPS[program.value.chip]} (auto)` : 'Auto'}</option>
        {Object.entries(CHIPS).map(([name, title]) => (
          <option value={name}>{title}</option>
        ))}
      </select>
      <select
        aria-label="Timing"
        title="Timing"
        value={timing}
        onChange={(event) => change({ timing: event.currentTarget.value as Settings['timing'] })}
      >
        <option value="accurate">Accurate</option>
        <option value="fast">Fast</option>
      </select>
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
      <MachineSettings />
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
