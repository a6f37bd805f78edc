import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { focus, look, view } from '../page/store.js';
import { command } from '../page/worker-client.js';

const NAMED_KEYS: Readonly<Record<string, string>> = { Enter: '\n', Backspace: '\b', Escape: '\x1b' };
const CONTROL_MASK = 0x1f;

/** What a terminal sends for the key. Tab, paste and copy stay with the browser. */
function typed({ key, ctrlKey, metaKey, altKey }: KeyboardEvent): string | undefined {
  if (metaKey) return undefined;
  if (!ctrlKey || altKey) return [...key].length === 1 ? key : NAMED_KEYS[key];
  const isClipboardKey = key === 'v' || (key === 'c' && !getSelection()?.isCollapsed);
  return /^[a-z]$/.test(key) && !isClipboardKey ? String.fromCharCode(key.charCodeAt(0) & CONTROL_MASK) : undefined;
}

function sendInput(event: Event, text: string | undefined): void {
  if (!text) return;
  event.preventDefault();
  command({ type: 'input', text });
}

export function Console(): JSX.Element {
  const text = view.value?.console ?? '';
  const { isConsoleInHex = false } = focus.value;
  const screen = useRef<HTMLPreElement>(null);
  const following = useRef(true);
  useLayoutEffect(() => {
    if (following.current) screen.current!.scrollTop = screen.current!.scrollHeight;
  }, [text]);

  return (
    <section class="panel console">
      <header>
        <h2>Console</h2>
        <span class="spring" />
        <span class="dim">Click and type to send input</span>
        <span class="switch">
          {[false, true].map((isHex) => (
            <button aria-pressed={isHex === isConsoleInHex} onClick={() => look({ isConsoleInHex: isHex })}>
              {isHex ? 'Hex' : 'Text'}
            </button>
          ))}
        </span>
      </header>
      <pre
        class="body"
        role="log"
        aria-label="Console"
        tabIndex={0}
        ref={screen}
        onKeyDown={(event) => sendInput(event, typed(event))}
        onPaste={(event) => sendInput(event, event.clipboardData?.getData('text'))}
        onScroll={({ currentTarget: box }) =>
          (following.current = box.scrollTop + box.clientHeight >= box.scrollHeight - 2)
        }
      >
        {text}
      </pre>
    </section>
  );
}
