import type { JSX } from 'preact';

const PATHS = {
  run: 'M4.5 3v10l8.5-5z',
  pause: 'M5.5 3.5v9M10.5 3.5v9',
  step: 'M2 8h8M7 4.5 10.5 8 7 11.5M13.5 3.5v9',
  stepBack: 'M14 8H6M9 4.5 5.5 8 9 11.5M2.5 3.5v9',
  stepOver: 'M2 9a6.2 6.2 0 0 1 11.5-1.5M14 3.5V8H9.5M8 12.2v.1',
  runBack: 'M11.5 3v10L3 8z',
  restart: 'M3 8a5 5 0 1 0 1.6-3.7M4 1.8v3h3',
  theme: 'M8 2.5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11v11M10 4v8M12 5.5v5',
  keys: 'M1.5 4h13v8h-13zM4.5 6.7h.1M8 6.7h.1M11.5 6.7h.1M5 9.5h6',
  up: 'M4 10l4-4 4 4',
  down: 'M4 6l4 4 4-4',
  add: 'M8 3v10M3 8h10',
  rename: 'M3 13l.6-2.8 7.6-7.6 2.2 2.2-7.6 7.6z',
  download: 'M8 2.5v7.5M5 7l3 3 3-3M3 13h10',
  delete: 'M3 4.5h10M6.5 4.5v-2h3v2M4.5 4.5l.5 9h6l.5-9',
  close: 'M4 4l8 8M12 4l-8 8',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

export function IconButton(props: { icon: IconName; label: string; onClick(): void }): JSX.Element {
  return (
    <button class="quiet" title={props.label} aria-label={props.label} onClick={props.onClick}>
      <Icon name={props.icon} />
    </button>
  );
}
