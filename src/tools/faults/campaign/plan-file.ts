/** A plan in YAML, or in JSON, which is YAML too. Every value is read as text, by the rules of its flag. */
import { LineCounter, isMap, isScalar, isSeq, parseDocument } from 'yaml';
import type { Node } from 'yaml';
import { InputError, quote } from '../../../text/input-error.js';
import { checkLimit } from '../../../text/limits.js';
import { parseDuration, parseInteger } from '../../../text/quantity.js';
import { withPlainSpaces } from '../../../text/decoding.js';
import { locate } from '../locate.js';
import { parseBurst, parseHangFactor, parseRate, parseRuns, parseWeight, parseWeighted } from './plan-values.js';
import { PROTECTION_CHOICES } from './plan.js';
import type { Locator, Plan, PlanSettings, TimeWeight } from './plan.js';

export type InputFiles = Partial<Record<'input' | 'timedInput', string>>;

export interface PlanFile {
  readonly settings: PlanSettings;
  /** The files that it names, as it has them. */
  readonly inputFiles: InputFiles;
  readonly locator: Locator;
}

const VERSIONS = ['1'];

function choose<T extends string>(text: string, choices: readonly T[], what: string): T {
  const choice = choices.find((other) => other === text.toLowerCase());
  if (choice === undefined)
    throw new InputError(`${quote(text)} is no ${what}`, { hint: `choose from ${choices.join(', ')}` });
  return choice;
}

/** The parser recurses once for each level, so depth is measured first, on the safe side. */
function checkNesting(text: string, file: string): void {
  let brackets = 0;
  text.split('\n').forEach((content, index) => {
    const place = { file, line: index + 1 };
    checkLimit('planNesting', (/^[\s?:-]*/.exec(content)?.[0].match(/[?:-]\s|\s{8}/g) ?? []).length, place);
    for (const character of content.replace(/(^|\s)#.*/, '')) {
      if (character === '[' || character === '{') checkLimit('planNesting', ++brackets, place);
      if (character === ']' || character === '}') brackets = Math.max(brackets - 1, 0);
    }
  });
}

class PlanReader {
  /** The line of each item of each list. */
  readonly lines: Partial<Record<keyof Plan, number[]>> = {};
  readonly inputFiles: InputFiles = {};

  private readonly keys: Readonly<Record<string, (node: unknown) => PlanSettings>> = {
    version: (node) =>
      this.value(node, (text) => choose(text, VERSIONS, 'version of plan that this release reads') && {}),
    runs: (node) => ({ runs: this.value(node, parseRuns) }),
    seed: (node) => ({ seed: this.value(node, parseInteger) }),
    sites: (node) => ({ sites: this.weighted(node, 'sites') }),
    bursts: (node) => ({
      bursts: this.weighted(node, 'bursts').map(({ name, weight }, index) => ({
        bits: locate({ file: this.file, line: this.lines.bursts?.[index] }, () => parseBurst(name)),
        weight,
      })),
    }),
    times: (node) => ({ times: this.items(node, 'times').map((item) => this.stretch(item)) }),
    result: (node) => ({ result: this.weighted(node, 'result').map(({ name }) => name) }),
    during: (node) => ({ during: this.weighted(node, 'during').map(({ name }) => name) }),
    input: (node) => this.inputFile(node, 'input'),
    'timed-input': (node) => this.inputFile(node, 'timedInput'),
    protection: (node) => ({ protection: this.value(node, (text) => choose(text, PROTECTION_CHOICES, 'protection')) }),
    'time-limit': (node) => ({ timeLimit: this.value(node, parseDuration) }),
    'hang-factor': (node) => ({ hangFactor: this.value(node, parseHangFactor) }),
    rate: (node) => ({ rate: this.value(node, parseRate) }),
  };

  constructor(
    private readonly file: string,
    private readonly lineCounter: LineCounter,
  ) {}

  plan(node: unknown): PlanSettings {
    const entries = this.entries(node, Object.keys(this.keys), 'a plan');
    return Object.assign({}, ...entries.map(([key, value]) => this.keys[key](value)));
  }

  private place(node: unknown): { file: string; line: number } {
    return { file: this.file, line: this.lineCounter.linePos((node as Node | null)?.range?.[0] ?? 0).line };
  }

  private value<T>(node: unknown, parse: (text: string) => T): T {
    if (!isScalar(node)) throw new InputError('a single value belongs here', this.place(node));
    return locate(this.place(node), () => parse(String(node.value).trim()));
  }

  private entries(node: unknown, keys: readonly string[], what: string): [string, unknown][] {
    if (!isMap(node)) {
      throw new InputError(`this is not ${what}`, {
        ...this.place(node),
        hint: `write KEY: VALUE, with keys from ${keys.join(', ')}`,
      });
    }
    return node.items.map(({ key, value }) => [this.value(key, (text) => choose(text, keys, `key of ${what}`)), value]);
  }

  private items(node: unknown, key: keyof Plan): unknown[] {
    const items = isSeq(node) ? node.items : [node];
    if (items.length === 0) throw new InputError(`the list of ${key} is empty`, this.place(node));
    this.lines[key] = items.map((item) => this.place(item).line);
    return items;
  }

  /** Names, or names with weights, in a list, a map or one line. */
  private weighted(node: unknown, key: keyof Plan): { name: string; weight: number }[] {
    const found = this.items(node, key).flatMap((item) => {
      if (!isMap(item)) return this.value(item, parseWeighted).map((entry) => ({ entry, at: item }));
      return item.items.map(({ key: name, value }) => ({
        entry: { name: this.value(name, String), weight: this.value(value, parseWeight) },
        at: name,
      }));
    });
    if (found.length === 0) throw new InputError(`the list of ${key} is empty`, this.place(node));
    this.lines[key] = found.map(({ at }) => this.place(at).line);
    return found.map(({ entry }) => entry);
  }

  private inputFile(node: unknown, key: keyof InputFiles): PlanSettings {
    if (Object.keys(this.inputFiles).length > 0) {
      throw new InputError('a plan takes input or timed-input, but not both', this.place(node));
    }
    this.inputFiles[key] = this.value(node, String);
    if (this.inputFiles[key] === '') throw new InputError('the name of a file belongs here', this.place(node));
    return {};
  }

  private stretch(node: unknown): TimeWeight {
    const fields = new Map(this.entries(node, ['from', 'to', 'weight'], 'a stretch of time'));
    const field = <T>(key: string, parse: (text: string) => T): T | undefined =>
      fields.has(key) ? this.value(fields.get(key), parse) : undefined;
    return { from: field('from', String), to: field('to', String), weight: field('weight', parseWeight) ?? 1 };
  }
}

/** `text` is as `decodeText` gives it. Throws InputError, with the line. */
export function readPlan(text: string, file: string): PlanFile {
  checkLimit('planBytes', text.length, { file });
  checkNesting(text, file);
  const lineCounter = new LineCounter();
  // YAML allows no tabs where JSON does.
  const source = withPlainSpaces(/^\s*\{/.test(text) ? text.replaceAll('\t', ' ') : text);
  const document = parseDocument(source, { schema: 'failsafe', lineCounter, prettyErrors: false });
  const [error] = document.errors;
  if (error) {
    const problem = error.code === 'MULTIPLE_DOCS' ? 'there is more than one plan' : error.message;
    throw new InputError(problem[0].toLowerCase() + problem.slice(1), {
      file,
      line: lineCounter.linePos(error.pos[0]).line,
      hint: 'a plan is plain YAML or JSON',
    });
  }
  const reader = new PlanReader(file, lineCounter);
  const settings = reader.plan(document.contents);
  return {
    settings,
    inputFiles: reader.inputFiles,
    locator: (key, index) => ({ file, line: reader.lines[key]?.[index] }),
  };
}
