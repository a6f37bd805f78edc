import { LIMITS } from '../../text/limits.js';
import type { Message } from './packet.js';

/** About what the host spends on a message beside its bytes. */
const OVERHEAD_BYTES = 256;

function cost(message: Message): number {
  return OVERHEAD_BYTES + (message.kind === 'status' ? 0 : message.bytes.length);
}

/**
 * All that has been sent to a link from outside the machine, in order of time. It is no part of the machine's state,
 * so a machine that is restored to an earlier time receives it again just so. Messages are numbered from 0.
 */
export class InputLog {
  /** The number of the oldest message that has not been forgotten. */
  first = 0;
  /** Whether there is a checkpoint, from which the messages that have been used may be needed again. */
  keepsUsed = false;
  /** `messages[0]` has this number. Those before `first` are cleared out now and then. */
  private base = 0;
  private messages: (Message | undefined)[] = [];
  private used = 0;
  private usedBytes = 0;
  private allBytes = 0;

  /** The number that the next message will get. */
  get length(): number {
    return this.base + this.messages.length;
  }

  /** The time of the last message. */
  get lastCycle(): number {
    return this.messages.at(-1)?.cycle ?? 0;
  }

  /** The size of the messages that the machine has never used. */
  get unusedBytes(): number {
    return this.allBytes - this.usedBytes;
  }

  at(index: number): Message | undefined {
    return this.messages[index - this.base];
  }

  from(index: number): Message[] {
    return this.messages.slice(Math.max(index, this.first) - this.base) as Message[];
  }

  add(message: Message): void {
    this.messages.push(message);
    this.allBytes += cost(message);
  }

  /** Adds the messages that `other` has beyond the end of this log. */
  copyFrom(other: InputLog): void {
    if (other.first > this.length) this.restartAt(other.first);
    for (const message of other.from(this.length)) this.add(message);
  }

  /** Makes the messages from `index` on come no sooner than `cycle`. */
  postpone(index: number, cycle: number): void {
    this.from(index).forEach((message, count, { length }) => {
      if (message.cycle < cycle) this.messages[this.messages.length - length + count] = { ...message, cycle };
    });
  }

  /** Drops the messages from `index` on. */
  truncate(index: number): void {
    if (index >= this.length) return;
    if (index < this.first) return this.restartAt(index);
    while (this.used > index) this.usedBytes -= cost(this.at(--this.used) as Message);
    for (const message of this.messages.splice(index - this.base)) this.allBytes -= cost(message as Message);
  }

  /** Forgets everything. The next message will have this number. */
  restartAt(index: number): void {
    this.first = this.base = this.used = index;
    this.messages = [];
    this.usedBytes = this.allBytes = 0;
  }

  /** The machine has used the messages before `index`. The oldest are forgotten, so that memory stays bounded. */
  markUsed(index: number): void {
    while (this.used < index) this.usedBytes += cost(this.at(this.used++) as Message);
    const budget = this.keepsUsed ? LIMITS.linkLogBytes.max : 0;
    while (this.usedBytes > budget && this.first < index) {
      const bytes = cost(this.at(this.first) as Message);
      this.usedBytes -= bytes;
      this.allBytes -= bytes;
      this.messages[this.first++ - this.base] = undefined;
    }
    if (2 * (this.first - this.base) < this.messages.length || this.first === this.base) return;
    this.messages = this.messages.slice(this.first - this.base);
    this.base = this.first;
  }
}
