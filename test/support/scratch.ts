import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { TestProject } from 'vitest/node';

/** Vitest's global set-up: a folder for this run's files. It lies in the package, so that a build finds node_modules. */
export default function setup(project: TestProject) {
  const folder = fileURLToPath(new URL(`../../build/test-${process.pid}`, import.meta.url));
  project.provide('scratch', folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
