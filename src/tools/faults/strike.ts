/** One upset, made now, and the story of what the machine then does with it. */
import { grouped } from '../../text/numbers.js';
import { disassemble } from '../../isa/disassemble.js';
import type { Machine } from '../../machine/machine.js';
import { detectionOf, weightier } from './detection.js';
import type { Detection } from './detection.js';
import type { Site, Use } from './sites/site.js';
import { formatBits, parseTarget } from './upset.js';

export interface StrikeOptions {
  /** The check bits follow the data, as if the chip had no protection. */
  readonly unprotected?: boolean;
}

export interface StoryEvent {
  readonly kind: 'struck' | 'read' | 'overwritten' | 'corrected' | 'detected' | 'diverged';
  readonly cycle: number;
  readonly pc: number;
  /** A clause that names the place in the program, but not the cycle. */
  readonly text: string;
}

export function formatEvent({ cycle, text }: StoryEvent): string {
  return `cycle ${grouped(cycle)}: ${text}`;
}

export class Strike {
  /** As in `w7.l0:31`. */
  readonly name: string;
  /** @internal */
  readonly site: Site;
  /** @internal */
  detection: Detection | undefined = undefined;
  private readonly heard: StoryEvent[] = [];
  private readonly stopListening: () => void;
  private stopWatching: (() => void) | undefined;

  /** See `inject`. */
  constructor(
    private readonly machine: Machine,
    target: string,
    { unprotected = false }: StrikeOptions = {},
  ) {
    const { site, bits } = parseTarget(machine, target);
    const address = site.address?.();
    const symbol = address === undefined ? undefined : machine.program?.symbols.nameOf(address);
    this.site = site;
    this.name = `${site.name}:${formatBits(bits)}`;
    site.flip(bits, !unprotected);
    const what = `${bits.length === 1 ? 'bit' : 'bits'} ${formatBits(bits)} of ${site.name}${symbol ? ` <${symbol}>` : ''}`;
    this.add('struck', `${what} flipped, before ${this.here}`);

    this.stopWatching = site.watch(bits, (use) => this.used(use));
    this.stopListening = machine.protection.onError((error) => {
      const detection = site.explains(error) ? detectionOf(error) : undefined;
      if (detection === undefined || this.has('overwritten')) return;
      this.detection = weightier(this.detection, detection);
      const kind = detection.isCorrected ? 'corrected' : 'detected';
      if (this.has(kind)) return;
      this.used('read');
      this.add(kind, `at ${machine.describe(machine.cpu.pc)}, ${detection.text}`);
    });
  }

  /** What has happened up to the machine's present, which a restore may have put back. */
  get events(): StoryEvent[] {
    return this.heard.filter(({ cycle }) => cycle <= this.machine.cycles);
  }

  /** Stops following the upset. Its damage stays. */
  close(): void {
    this.stopListening();
    this.stopWatching?.();
    this.stopWatching = undefined;
  }

  private get here(): string {
    const { machine } = this;
    const { pc } = machine.cpu;
    const word = machine.memory.holds(pc, 4) ? machine.iu.peekCode(pc) : undefined;
    return machine.describe(pc) + (word === undefined ? '' : ` (${disassemble(word, pc)})`);
  }

  private has(kind: StoryEvent['kind']): boolean {
    return this.heard.some((event) => event.kind === kind);
  }

  private used(use: Use): void {
    if (this.stopWatching === undefined) return;
    this.stopWatching();
    this.stopWatching = undefined;
    this.add(use, use === 'read' ? `first read, at ${this.here}` : 'overwritten before anything read it');
  }

  private add(kind: StoryEvent['kind'], text: string): void {
    this.heard.push({ kind, cycle: this.machine.cycles, pc: this.machine.cpu.pc, text });
  }
}

/**
 * Flips bits in a machine that is between instructions. `target` is `SITE:BITS`, as in `f4:2,3`, `l0:31`,
 * `dcache.way0.line5.word2:7` or `counter+4:0`. Throws InputError for a site or a bit that the machine does not have.
 */
export function inject(machine: Machine, target: string, options?: StrikeOptions): Strike {
  return new Strike(machine, target, options);
}
