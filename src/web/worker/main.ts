import type { Reply, Request } from '../protocol.js';
import { Controller } from './controller.js';

const controller = new Controller((reply: Reply) => postMessage(reply));

// Work goes on by messages: unlike timers they are not delayed, and the page's requests get their turn in between.
const { port1, port2 } = new MessageChannel();
let isScheduled = false;

function schedule(): void {
  if (!isScheduled) port2.postMessage(null);
  isScheduled = true;
}

port1.onmessage = () => {
  isScheduled = false;
  if (controller.work()) schedule();
};

onmessage = ({ data }: MessageEvent<Request>) => void controller.handle(data).then(schedule);
