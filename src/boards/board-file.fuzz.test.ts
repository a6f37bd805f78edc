import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fuzz } from '../../test/support/fuzz.js';
import { readBoardFile } from './board-file.js';

test('a damaged board file is read or refused', async () => {
  const yaml = readFileSync(new URL('../../test/samples/boards/version-1.yaml', import.meta.url));
  const json = '{"chip": "ut699", "ram-size": "8M", "watchdog-resets": false}';
  const { refused } = await fuzz([yaml, json], (bytes) => readBoardFile(bytes, 'board'));
  expect(refused).toBeGreaterThan(0);
});
