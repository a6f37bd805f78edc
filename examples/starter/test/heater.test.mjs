import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { beforeEach, test } from 'node:test';
import { TestBench } from 'radsparc';
import sensor from '../sensor.mjs';

const bench = new TestBench(readFileSync('app.elf'), { devices: [sensor] });
const start = bench.checkpoint();
beforeEach(() => bench.restore(start));

test('the heater follows a new target', () => {
  bench.expect('ready\n', { within: '10ms' });
  bench.setDeviceState('sensor', { degrees: 19, ambient: 19 });
  bench.send('+');
  bench.expect('temperature 1900 power 40\n', { within: '110ms' });
  assert.equal(bench.read('state.target'), 2100);
  assert.equal(bench.call('heater_power', [0]).result, 100);
});
