/** Keeps a history's replays from the tools that count or record, so that they hear of each instruction once. */
import type { Observer } from '../../core/observers/observer.js';
import type { Machine } from '../machine.js';

interface Audience {
  isReplaying: boolean;
  /** Each observer, and while it is attached, the function that detaches it. */
  readonly members: Set<{ readonly observer: Observer; detach: (() => void) | undefined }>;
}

const audiences = new WeakMap<Machine, Audience>();

function audienceOf(machine: Machine): Audience {
  const audience = audiences.get(machine) ?? { isReplaying: false, members: new Set() };
  audiences.set(machine, audience);
  return audience;
}

/** As `Machine.observe`, but the observer is away while a `History` runs what has run before. */
export function observeOnce(machine: Machine, observer: Observer): () => void {
  const { isReplaying, members } = audienceOf(machine);
  const member = { observer, detach: isReplaying ? undefined : machine.observe(observer) };
  members.add(member);
  return () => void (members.delete(member) && member.detach?.());
}

export function setReplaying(machine: Machine, isReplaying: boolean): void {
  const audience = audienceOf(machine);
  if (audience.isReplaying === isReplaying) return;
  audience.isReplaying = isReplaying;
  for (const member of audience.members) {
    member.detach?.();
    member.detach = isReplaying ? undefined : machine.observe(member.observer);
  }
}
