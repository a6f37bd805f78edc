// Starts the system's Chromium for the workbench's tests and benchmark.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const FLAGS = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

export function launchChromium() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error('chromium is not on PATH: install it, or set CHROMIUM to a browser');
  return chromium.launch({ executablePath, args: [...FLAGS, '--no-first-run', '--disable-sync'] });
}
