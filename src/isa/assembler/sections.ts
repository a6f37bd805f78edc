import { checkLimit } from '../../formats/limits.js';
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

export function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}

export class Section {
  size = 0;
  alignment = MINIMUM_ALIGNMENT;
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
    const offset = this.reserve(bytes.length);
    this.buffer.set(bytes, offset);
  }

  /** Adds `count` copies of a pattern. */
  repeat(pattern: Uint8Array, count: number): void {
    const start = this.reserve(pattern.length * count);
    if (pattern.every((byte) => byte === 0)) return;
    for (let at = start; at < this.size; at++) this.buffer[at] = pattern[(at - start) % pattern.length];
  }

  /** ORs bytes into those that are there. */
  patch(offset: number, bytes: Uint8Array): void {
    bytes.forEach((byte, index) => (this.buffer[offset + index] |= byte));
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
      section.address = section === sections[0] ? origin : alignUp(next, section.alignment);
      next = section.address + section.size;
    }
    if (next > 2 ** 32) fail('the program runs past the end of the address space');
    return sections.filter((section) => section.kind !== SectionKind.Unloaded && section.size > 0);
  }
}
