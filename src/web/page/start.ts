import { effect } from '@preact/signals';
import { breakpointAddresses } from './breakpoints.js';
import { unsavedSources } from './drafts.js';
import { followOtherTab, selectLastSource } from './sources.js';
import { onChangeInOtherTab } from './storage.js';
import { focus } from './store.js';
import { connect, send } from './worker-client.js';

/** Starts the worker, keeps it told of the focus and the breakpoints, and loads the first program. */
export function start(): void {
  connect();
  effect(() => send({ type: 'focus', focus: focus.value }));
  let sent = '';
  breakpointAddresses.subscribe((addresses) => {
    if (String(addresses) !== sent) send({ type: 'breakpoints', addresses });
    sent = String(addresses);
  });
  onChangeInOtherTab(followOtherTab);
  addEventListener('beforeunload', (event) => unsavedSources().length > 0 && event.preventDefault());
  selectLastSource();
}
