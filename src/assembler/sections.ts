import { checkLimit } from '../text/limits.js';
import { NOP } from '../isa/instructions.js';
import { fail } from './problems.js';

/** In the order in which they are laid out. */
export enum SectionKind {
  Code,
  Data,
  Zero,
  /** Notes and debugging information: assembled, but not loaded. */
  Unloaded,
}

/** Enough for a double word, whatever the section asks for. */
const MINIMUM_ALIGNMENT = 8;

function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}

export class Section {
  size = 0;
  alignment = 1;
  /** Known once every statement has been read. */
  address: number | undefined;
  private buffer = new Uint8Array(0);

  constructor(
    readonly name: string,
    readonly kind: SectionKind,
    private readonly onGrowth: (bytes: number) => void,
  ) {}

  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.size);
  }

  /** Adds zeros, and returns the offset of the first. */
  reserve(count: number): number {
    this.onGrowth(count);
    const offset = this.size;
    this.size += count;
    if (this.size > this.buffer.length) {
      const larger = new Uint8Array(Math.max(this.size, 2 * this.buffer.length));
      larger.set(this.buffer);
      this.buffer = larger;
    }
    return offset;
  }

  append(bytes: Uint8Array): void {
    this.patch(this.reserve(bytes.length), bytes);
  }

  /** Adds `count` copies of a pattern. */
  repeat(pattern: Uint8Array, count: number): void {
    const start = this.reserve(pattern.length * count);
    if (this.isZero(pattern)) return;
    for (let at = start; at < this.size; at++) this.buffer[at] = pattern[(at - start) % pattern.length];
  }

  /** Pads to a multiple of `alignment`, unless that takes more than `most` bytes. Code is padded with NOPs. */
  align(alignment: number, fill?: Uint8Array, most = Infinity): void {
    checkLimit('assembledBytes', alignment);
    if (alignment & (alignment - 1)) fail(`an alignment is a power of 2, and ${alignment} is not`);
    this.alignment = Math.max(this.alignment, alignment);
    const gap = alignUp(this.size, alignment || 1) - this.size;
    if (gap > most) return;
    if (fill || this.kind !== SectionKind.Code) return this.repeat(fill ?? new Uint8Array(1), gap);
    this.reserve(gap % 4);
    this.repeat(bigEndian(NOP, 4), gap >> 2);
  }

  /** ORs bytes into those that are there. */
  patch(offset: number, bytes: Uint8Array): void {
    if (!this.isZero(bytes)) bytes.forEach((byte, index) => (this.buffer[offset + index] |= byte));
  }

  /** Refuses anything else in a section that is not stored. */
  private isZero(bytes: Uint8Array): boolean {
    const isZero = bytes.every((byte) => byte === 0);
    if (!isZero && this.kind === SectionKind.Zero) fail(`${this.name} holds only zeros: use .data`);
    return isZero;
  }
}

export function bigEndian(value: bigint | number, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  for (let index = size - 1, rest = BigInt(value); index >= 0; index--, rest >>= 8n) bytes[index] = Number(rest & 255n);
  return bytes;
}

function kindOf(name: string, flags: string | undefined): SectionKind {
  if (/^\.(note|comment|debug|stab|eh_frame)/.test(name)) return SectionKind.Unloaded;
  if (/^\.s?bss(\.|$)/.test(name)) return SectionKind.Zero;
  return /^\.text(\.|$)/.test(name) || /x/.test(flags ?? '') ? SectionKind.Code : SectionKind.Data;
}

/** The sections of one source, and which of them is being filled. */
export class Sections {
  private readonly byName = new Map<string, Section>();
  /** In the order in which they first got contents. */
  private readonly filled = new Set<Section>();
  private readonly stack: Section[] = [];
  private total = 0;
  current = this.named('.text');
  private previous = this.current;

  named(name: string, flags?: string): Section {
    const known = this.byName.get(name);
    if (known) return known;
    const section: Section = new Section(name, kindOf(name, flags), (bytes) => {
      checkLimit('assembledBytes', (this.total += bytes));
      if (bytes > 0) this.filled.add(section);
    });
    this.byName.set(name, section);
    return section;
  }

  enter(section: Section): void {
    this.previous = this.current;
    this.current = section;
  }

  enterPrevious(): void {
    this.enter(this.previous);
  }

  push(section: Section): void {
    this.stack.push(this.current);
    this.enter(section);
  }

  pop(): void {
    this.enter(this.stack.pop() ?? fail('.popsection has no .pushsection'));
  }

  /** Gives each section its address, and returns those that are loaded, lowest first. */
  layOut(origin: number): Section[] {
    const sections = [...new Set([...this.filled, ...this.byName.values()])].sort((a, b) => a.kind - b.kind);
    let next = origin;
    for (const section of sections) {
      if (section.kind === SectionKind.Code) section.align(section.alignment);
      section.address =
        section === sections[0] ? origin : alignUp(next, Math.max(section.alignment, MINIMUM_ALIGNMENT));
      next = section.address + section.size;
    }
    if (next > 2 ** 32) fail('the program runs past the end of the address space');
    return sections.filter((section) => section.kind !== SectionKind.Unloaded && section.size > 0);
  }
}
