import type { Option } from 'commander';
import { parseMapping } from '../../tools/analysis/coverage/source-paths.js';
import { repeatedFlag } from '../flags.js';

/** The flags that make a `SourcePaths`. Their names start with `prefix`. */
export function sourcePathFlags(prefix: string): Option[] {
  return [
    repeatedFlag(`${prefix}include <path>`, 'cover only the sources in this folder or file; * stands for any text'),
    repeatedFlag(`${prefix}exclude <path>`, 'leave these sources out'),
    repeatedFlag(`${prefix}map <old=new>`, 'replace a folder at the start of the paths of sources', (text, name) => {
      parseMapping(text, name);
      return text;
    }),
  ];
}
