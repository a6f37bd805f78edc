/**
 * What users may depend on is recorded in test/samples/interface.json, and none of it may disappear.
 * `npm run record` adds what is new to the record, and to docs/guide/limits.md.
 */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import ts from 'typescript';
import { beforeAll, describe, expect, test } from 'vitest';
import { createCommand } from '../src/cli/commands.js';
import { LIMITS, describeLimit } from '../src/text/limits.js';
import { ROOT, radsparc, scratchFolder } from './support/cli.js';
import { publishedTypes } from './support/published-types.js';
import type { PublishedTypes } from './support/published-types.js';

const RECORDING = process.env.npm_lifecycle_event === 'record';
const PAGES = ts.sys.readDirectory(join(ROOT, 'docs'), ['.md']);
const RECORD = join(ROOT, 'test/samples/interface.json');

function keep(section: string, names: string[]) {
  const record = JSON.parse(readFileSync(RECORD, 'utf8'));
  if (RECORDING) {
    record[section] = [...new Set([...(record[section] ?? []), ...names])].sort();
    writeFileSync(RECORD, `${JSON.stringify(record, undefined, 2)}\n`);
  }
  expect(record[section].length).toBeGreaterThan(0);
  expect(record[section].filter((name) => !names.includes(name))).toEqual([]);
}

const withSubcommands = (command: Command): Command[] => [command, ...command.commands.flatMap(withSubcommands)];
const pathOf = (command: Command): string => (command.parent ? `${pathOf(command.parent)} ` : '') + command.name();
const commands = withSubcommands(await createCommand(() => true));

function fieldsOf(value: unknown, prefix = ''): string[] {
  if (Array.isArray(value)) return fieldsOf(value[0], `${prefix.slice(0, -1)}[].`);
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([name, inner]) => [prefix + name, ...fieldsOf(inner, `${prefix}${name}.`)]);
}

test('no command, flag or choice has disappeared', () => {
  const flagsOf = (command: Command) =>
    command.options.flatMap(({ long, short, argChoices = [] }) =>
      [long, short ?? [], argChoices.map((choice) => `${long} ${choice}`)].flat(),
    );
  keep(
    'commands',
    commands.flatMap((command) => [pathOf(command), ...flagsOf(command).map((name) => `${pathOf(command)} ${name}`)]),
  );
});

describe('the published types', () => {
  let types: PublishedTypes;
  beforeAll(() => void (types = publishedTypes()));

  test('no export, or member of a type that one leads to, has disappeared', () => keep('exports', types.names));

  test('they need nothing that was left out as internal', () => expect(types.errors).toEqual([]));

  test('they lead to no class that the library does not export', () => expect(types.leakedClasses).toEqual([]));
});

test('no field of the report has disappeared', () => {
  const cwd = scratchFolder({ 'crash.s': '! chip: ut699\n_start: ld [%g0 + 1], %o0' });
  const tools = '--profile --cache-analysis --fp-analysis --coverage c.info --inject l0:1@0'.split(' ');
  keep('report', fieldsOf(JSON.parse(radsparc(['run', 'crash.s', ...tools, '--report', '-'], { cwd }).stdout)));
});

test.each(commands.map((command) => [pathOf(command), command]))('%s --help has an example', (path, command) => {
  let help = '';
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  expect(help).toMatch(new RegExp(`\nExamples?:\n +.*${path}`));
});

test('every flag is in the manual', () => {
  const pages = PAGES.map((page) => readFileSync(page, 'utf8'));
  const flags = commands.flatMap(({ options }) => options.map(({ long }) => long));
  expect(
    flags.filter((name) => !pages.some((page) => new RegExp(`(--|\`)${name.slice(2)}(?![\\w-])`).test(page))),
  ).toEqual([]);
});

test('every link between the pages of the manual leads somewhere', () => {
  const broken = [join(ROOT, 'README.md'), ...PAGES].flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!\w+:)([^)#]+)[^)]*\)/g)]
      .map(([, link]) => join(page, '..', link))
      .filter((path) => !existsSync(path)),
  );
  expect(broken).toEqual([]);
});

test('every link to a section of the manual finds its heading', () => {
  const anchorsOf = (page: string) =>
    [...readFileSync(page, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [join(ROOT, 'README.md'), ...PAGES].flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\(([^):#]+\.md)?#([^)]+)\)/g)]
      .filter(([, link, anchor]) => !anchorsOf(link ? join(page, '..', link) : page).includes(anchor))
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test('docs/guide/limits.md lists every limit', () => {
  const path = join(ROOT, 'docs/guide/limits.md');
  const list = Object.keys(LIMITS)
    .map((name) => `- ${describeLimit(name)}\n`)
    .join('');
  if (RECORDING) writeFileSync(path, readFileSync(path, 'utf8').replace(/(?<=## Input\n[^#]*?\n\n)(- .*\n)+/, list));
  expect(readFileSync(path, 'utf8')).toContain(list);
});
