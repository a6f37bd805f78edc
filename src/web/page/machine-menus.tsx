/** The menus that choose the machine. They always show the one that is loaded, so a refused choice springs back. */
import type { JSX } from 'preact';
import type { ChipName } from '../../index.js';
import { byteSize } from '../../text/numbers.js';
import { CHIP_TITLES } from '../protocol.js';
import type { Settings } from '../protocol.js';
import { Icon } from './icons.js';
import { changeSettings } from './programs.js';
import { loaded } from './store.js';

type Choices<T> = readonly (readonly [value: T, label: string])[];

const MiB = 2 ** 20;

const CABLES: Choices<string | undefined> = [
  [undefined, 'Unplugged'],
  ['spw0=loop,spw1=loop,spw2=loop,spw3=loop,can0=loop,can1=loop,eth0=loop', 'Each looped back'],
  ['spw0=spw1,spw2=spw3,can0=can1,eth0=loop', 'spw0–1, spw2–3, can0–1'],
  ['spw0=spw2,spw1=spw3,can0=can1,eth0=loop', 'spw0–2, spw1–3, can0–1'],
];

function sizes(leastMiB: number, mostMiB: number): Choices<number> {
  const count = Math.log2(mostMiB / leastMiB) + 1;
  return Array.from({ length: count }, (_, power) => leastMiB * MiB * 2 ** power).map((size) => [size, byteSize(size)]);
}

function Menu<K extends keyof Settings>(props: {
  setting: K;
  label: string;
  choices: Choices<Settings[K]>;
}): JSX.Element {
  const { setting, label, choices } = props;
  const current = (): string => String(loaded.value.settings[setting] ?? '');
  const choose = async (menu: HTMLSelectElement): Promise<void> => {
    await changeSettings({ [setting]: choices[menu.selectedIndex][0] });
    menu.value = current();
  };
  return (
    <select aria-label={label} title={label} value={current()} onChange={(event) => choose(event.currentTarget)}>
      {choices.map(([value, text]) => (
        <option value={String(value ?? '')}>{text}</option>
      ))}
    </select>
  );
}

export function MachineMenus(): JSX.Element {
  const { settings, program } = loaded.value;
  const auto = !settings.chip && program ? `${CHIP_TITLES[program.chip]} (auto)` : 'Auto';
  const chips = Object.entries(CHIP_TITLES) as [ChipName, string][];
  const isErc32 = (program?.chip ?? settings.chip) === 'erc32';
  return (
    <div class="group">
      <Menu setting="chip" label="Chip" choices={[[undefined, auto], ...chips]} />
      <Menu
        setting="timing"
        label="Timing"
        choices={[
          ['accurate', 'Accurate'],
          ['fast', 'Fast'],
        ]}
      />
      <button class="quiet" title="The board's memory sizes and cables" popovertarget="board">
        Board
        <Icon name="down" />
      </button>
      <div id="board" popover="auto">
        <span>RAM size</span>
        <Menu setting="ramSize" label="RAM size" choices={[[undefined, 'Default'], ...sizes(1, isErc32 ? 32 : 256)]} />
        {!isErc32 && (
          <>
            <span>SDRAM size, at 0x60000000</span>
            <Menu setting="sdramSize" label="SDRAM size" choices={[[undefined, 'None'], ...sizes(1, 256)]} />
          </>
        )}
        {(program?.chip ?? settings.chip) === 'ut699' && (
          <>
            <span>SpaceWire, CAN and Ethernet</span>
            <Menu setting="links" label="Cables" choices={CABLES} />
          </>
        )}
      </div>
    </div>
  );
}
