import type { JSX } from 'preact';
import { view } from '../page/store.js';
import { Drawing } from './drawing.js';

export function Profile(): JSX.Element {
  if (!view.value?.cycles) return <p class="empty">Run the program to see where its cycles go.</p>;
  return (
    <div class="body padded">
      <h3>Cycles by call path</h3>
      <Drawing name="flameGraph" />
      <Drawing name="conflicts" />
    </div>
  );
}
