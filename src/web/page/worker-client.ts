/** Sends requests to the worker, and puts its replies into the page's state. */
import type { LoadOutcome, Reply, Request, Settings, Source } from '../protocol.js';
import {
  banner,
  clearError,
  editorText,
  isRunning,
  problems,
  program,
  showAnalysis,
  showError,
  showView,
} from './store.js';

const REFRESH_MS = 100;
/** Between refreshes the page rests this many times as long as the last one took. */
const REST_PER_REFRESH = 4;

let worker: Worker | undefined;
let nextRefresh: ReturnType<typeof setTimeout> | undefined;
/** The worker answers loads in the order of their requests. */
const awaitingOutcome: ((outcome: LoadOutcome) => void)[] = [];

export function send(request: Request): void {
  worker?.postMessage(request);
}

/** Sends a request that the user made, which also ends the last error's stay on the screen. */
export function command(request: Request): void {
  clearError();
  send(request);
}

export function requestLoad(content: Source | File, settings: Settings): Promise<LoadOutcome> {
  send({ type: 'load', content, settings });
  return new Promise((resolve) => awaitingOutcome.push(resolve));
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

function receive(reply: Reply): void {
  switch (reply.type) {
    case 'outcome':
      return awaitingOutcome.shift()?.(reply.outcome);
    case 'view':
      // Views of a program that the user has just left may still be on their way.
      if (!program.value) return;
      refreshWhenDrawn(performance.now());
      return showView(reply.view);
    case 'analysis':
      return program.value && showAnalysis(reply.analysis);
    case 'checked':
      if (reply.source.text === editorText.value) problems.value = reply.problems;
      return;
    case 'error':
      return showError(reply.message);
  }
}

export function connect(): void {
  const fail = (text: string): void => void (banner.value = { kind: 'fatal', text });
  if (location.protocol === 'file:') {
    return fail('browsers run no worker from a file; serve this folder, for example with radsparc ui');
  }
  worker = new Worker('worker.js');
  worker.onerror = ({ message }) => fail(`the simulator failed: ${message ?? 'it could not be loaded'}`);
  worker.onmessage = ({ data }: MessageEvent<Reply>) => receive(data);
}
