import { expect, test } from 'vitest';
import { boardRig } from '../../test/support/board.js';

test('input is kept as it was sent, though the host uses its buffer again', () => {
  const [line] = boardRig({ chip: 'ut699' }).machine.board.serialLines;
  const buffer = Buffer.from('a');
  line.send(buffer);
  line.send(buffer.fill('b'));
  expect(line.input.from(0).map(({ bytes }) => String.fromCharCode(...bytes))).toEqual(['a', 'b']);
});
