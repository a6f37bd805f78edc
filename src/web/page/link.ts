/** The page's end of the line to the worker. */
import type { Reply, Request, Source } from '../protocol.js';
import { isRunning, receive, refusal } from './store.js';

const REFRESH_MS = 100;
/** Between refreshes the page rests this many times as long as the last one took. */
const REST_PER_REFRESH = 4;

let worker: Worker | undefined;
let nextRefresh: ReturnType<typeof setTimeout> | undefined;

export function send(request: Request): void {
  worker?.postMessage(request);
}

/** A slow page asks less often, so that drawing keeps neither the machine nor the user waiting. */
function refreshWhenDrawn(start: number): void {
  const later = (work: () => void, delay = 0): void => {
    clearTimeout(nextRefresh);
    nextRefresh = setTimeout(work, delay);
  };
  const refresh = (): void => void (isRunning.value && send({ type: 'refresh' }));
  requestAnimationFrame(() =>
    later(() => later(refresh, Math.max(REFRESH_MS, REST_PER_REFRESH * (performance.now() - start)))),
  );
}

export function connect(onSource: (source: Source) => void): void {
  if (location.protocol === 'file:') {
    refusal.value = 'browsers run no worker from a file; serve this folder, for example with radsparc ui';
    return;
  }
  worker = new Worker('worker.js');
  worker.onerror = ({ message }) => (refusal.value = `the simulator failed: ${message ?? 'it could not be loaded'}`);
  worker.onmessage = ({ data: reply }: MessageEvent<Reply>) => {
    if (reply.type === 'source') return onSource(reply.source);
    if (reply.type === 'view') refreshWhenDrawn(performance.now());
    receive(reply);
  };
}
