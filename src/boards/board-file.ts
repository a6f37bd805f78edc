/** A board file: YAML or JSON whose keys are the board's flags. Its reader is loaded only when there is one. */
import { isMap, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import { InputError, quote } from '../text/input-error.js';
import { checkLimit } from '../text/limits.js';
import { decodeText, withPlainSpaces } from '../text/decoding.js';
import { CHIPS } from './chips.js';
import type { ChipName } from './chips.js';
import { BOARD_SETTINGS } from './options.js';
import type { BoardOptions } from './options.js';

const VERSION = 1;
/** Editors allow these in JSON. */
const SLASH_COMMENTS = /^[ \t]*\/\/.*/gm;
const KEYS = ['version', 'chip', 'device', 'prom-file', ...BOARD_SETTINGS.map(({ name }) => name)];
const NOT_FLAT = 'a setting must be a name and one value';
const SHAPE_HINT = "write a setting on each line, such as 'ram-size: 4M'";

export interface BoardDescription extends BoardOptions {
  readonly chip?: ChipName;
  /** The paths of device modules, as the file has them. */
  readonly deviceFiles?: readonly string[];
  /** Likewise the path of the file that keeps the PROM. */
  readonly promFile?: string;
}

interface SettingLine {
  readonly key: string;
  readonly text: string;
  readonly line: number;
}

/** Throws InputError, with the line, for anything that is not a valid setting. */
export function readBoardFile(bytes: Uint8Array, file: string): BoardDescription {
  checkLimit('boardFileBytes', bytes.length, { file });
  const entries = entriesOf(withPlainSpaces(decodeText(bytes, file)).replace(SLASH_COMMENTS, ''), file);
  const atLine = <T>(line: number, read: () => T): T => {
    try {
      return read();
    } catch (error) {
      throw error instanceof InputError ? new InputError(error.problem, { file, line, hint: error.hint }) : error;
    }
  };

  // A later version may have other keys, so that is the first thing to say.
  const inOrder = entries.toSorted((a, b) => Number(b.key === 'version') - Number(a.key === 'version'));
  const settings = inOrder.map((entry) => ({ ...entry, option: atLine(entry.line, () => optionOf(entry)) }));
  const board: BoardDescription = Object.assign({}, ...settings.map(({ option }) => option));
  const { chip, clockHz } = board;
  if (chip) for (const { line, option } of settings) atLine(line, () => CHIPS[chip].banks({ clockHz, ...option }));
  const deviceFiles = settings.flatMap(({ option }) => option.deviceFiles ?? []);
  return deviceFiles.length === 0 ? board : { ...board, deviceFiles };
}

function optionOf({ key, text }: SettingLine): BoardDescription {
  if (key === 'version') {
    if (Number(text) === VERSION) return {};
    throw new InputError(`this radsparc reads version ${VERSION} of board files, not ${quote(text)}`);
  }
  if (key === 'chip') {
    const chip = text.toLowerCase();
    if (Object.hasOwn(CHIPS, chip)) return { chip: chip as ChipName };
    throw new InputError(`${quote(text)} is no chip`, { hint: `choose from ${Object.keys(CHIPS).join(', ')}` });
  }
  if (key === 'device') {
    if (text !== '') return { deviceFiles: [text] };
    throw new InputError('the device has no file', { hint: "write 'device: sensor.mjs', or a list of files" });
  }
  if (key === 'prom-file') {
    if (text !== '') return { promFile: text };
    throw new InputError('prom-file names no file', { hint: "write 'prom-file: flash.bin'" });
  }
  const setting = BOARD_SETTINGS.find(({ name }) => name === key);
  if (setting) return { [setting.key]: setting.parse(text) };
  throw new InputError(`there is no setting ${quote(key)}`, { hint: `choose from ${KEYS.join(', ')}` });
}

function entriesOf(source: string, file: string): SettingLine[] {
  const lineCounter = new LineCounter();
  // Every value stays text, so that it means what it would on the command line.
  const { contents, errors } = parseDocument(source, { schema: 'failsafe', lineCounter, prettyErrors: false });
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  if (errors.length > 0) {
    const [{ code, message, pos }] = errors;
    const problem = code === 'RESOURCE_EXHAUSTION' ? NOT_FLAT : `this is not YAML or JSON (${message})`;
    throw new InputError(problem, { file, line: lineAt(pos[0]), hint: SHAPE_HINT });
  }
  if (!isMap(contents)) throw new InputError('it holds no settings', { file, hint: SHAPE_HINT });
  return contents.items.flatMap(({ key, value }) => {
    const line = lineAt((key ?? value ?? contents).range[0]);
    const values: unknown[] = isScalar(key) && key.value === 'device' && isSeq(value) ? value.items : [value];
    if (isScalar(key) && values.every(isScalar)) {
      return values.map((each) => ({ key: String(key.value), text: String(each.value), line }));
    }
    throw new InputError(NOT_FLAT, { file, line, hint: SHAPE_HINT });
  });
}
