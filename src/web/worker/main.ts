import { PANELS } from '../panels/list.js';
import type { Reply, Request } from '../protocol.js';
import { Controller } from './controller.js';

const controller = new Controller(PANELS, (reply: Reply) => postMessage(reply));

// The worker schedules its next slice with a message to itself. A timer would be delayed, and a loop would keep the
// page's requests waiting.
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
