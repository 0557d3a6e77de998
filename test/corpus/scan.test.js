import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packages } from '../../bench/corpus.js';
import { compareWithParser } from '../support/define.js';

const KEY_SETS = {
  'usual keys': ['process.env.NODE_ENV', '__DEV__', '__VUE_OPTIONS_API__', 'import.meta.env.MODE'],
  'often shadowed keys': ['name', 'value', 'self', 'Map', 'Symbol.iterator', 'process.platform'],
  'short keys': ['e', 'a.length', 'undefined'],
};

const files = readdirSync(packages, { recursive: true, withFileTypes: true })
  .filter((entry) => entry.isFile() && /\.[cm]?js$/.test(entry.name))
  .map((entry) => join(entry.parentPath, entry.name));

test.each(Object.entries(KEY_SETS))(
  'the scan gives what the parser gives for all of node_modules, with %s',
  (name, keys) => {
    const compare = compareWithParser(
      Object.fromEntries(keys.map((key, index) => [key, index % 2 ? index : `"v${index}"`])),
    );
    const mention = new RegExp(
      keys
        .map((key) => `(?=[^]*?\\b${key.split('.')[0]}\\b)(?=[^]*?\\b${key.split('.').at(-1)}\\b)`)
        .join('|'),
      'y',
    );
    const all = { modules: 0, bytes: 0 };
    const scanned = { modules: 0, bytes: 0 };
    const differing = files.filter((file) => {
      const code = readFileSync(file, 'utf8');
      mention.lastIndex = 0;
      if (!mention.test(code)) return false;
      const { actual, expected, isScanned } = compare(code);
      for (const count of isScanned ? [all, scanned] : [all]) {
        count.modules++;
        count.bytes += code.length;
      }
      return actual !== expected;
    });
    const share = (unit) => `${Math.round((100 * scanned[unit]) / all[unit])}% of ${all[unit]} ${unit}`;
    console.log(`With ${name}, the scan took ${share('modules')} that mention a key, and ${share('bytes')}.`);
    expect(differing).toEqual([]);
    expect(scanned.modules).toBeGreaterThan(50);
  },
);
