import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { unescape } from 'node:querystring';
import { findDropped } from '../../src/replace/features/conditions/dropped.ts';
import { DirectiveError } from '../../src/replace/features/conditions/error.ts';
import { readConditions } from '../../src/replace/features/conditions/options.ts';

export const CONDITIONS = { ON: true, OFF: false, PRO: false, TARGET: 'web', LEVEL: 2, UNSET: undefined };

export const lines = (...each) => each.map((line) => `${line}\n`).join('');

/** Returns what is left of a file once its dropped ranges are removed. */
export function kept(code, path = 'a.js', conditions = CONDITIONS) {
  let [result, at] = ['', 0];
  for (const { start, end } of findDropped(code, path, readConditions(conditions))) {
    if (start < at || end <= start) throw new Error(`The range ${start}-${end} is empty or out of order.`);
    result += code.slice(at, start);
    at = end;
  }
  return result + code.slice(at);
}

/** Returns a file's mistake as `line:column message`, both counted from 1, or `undefined` if it has none. */
export function mistakeIn(code, path, conditions) {
  try {
    kept(code, path, conditions);
    return undefined;
  } catch (error) {
    if (!(error instanceof DirectiveError)) throw error;
    const before = code.slice(0, error.offset).split('\n');
    return `${before.length}:${before.at(-1).length + 1} ${error.message}`;
  }
}

export const [LINE, STAR, MARKUP] = [
  ['//', ''],
  ['/*', '*/'],
  ['<!--', '-->'],
];

/** A block of five lines, of which the free edition keeps the fourth. */
export const block = ([open, close], paid, free) =>
  lines(`${open} #if PRO ${close}`, paid, `${open} #else ${close}`, free, `${open} #endif ${close}`);

/** The oracle's files: the free edition, emptied on disk by a rule that shares no code with the plugin. */
export function emptied(files) {
  const empty = (text) =>
    text.replace(/^.*#if PRO[^]*?#(?:else|endif).*|^.*#endif.*/gm, (dropped) => dropped.replace(/.+/g, ''));
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [name, empty(text)]));
}

/** Returns a text together with the content of its data URLs and base64 strings. */
export function decoded(text) {
  const inner = [...text.matchAll(/(?:base64,|")([A-Za-z\d+/]{16,}=*)/g)];
  return [unescape(text), ...inner.map(([, data]) => decoded(Buffer.from(data, 'base64').toString()))].join(
    '\n',
  );
}

/** Returns the text of every file below a folder, by name. */
export function filesBelow(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) =>
    statSync(join(folder, name)).isFile(),
  );
  return Object.fromEntries(
    names.map((name) => [name.replaceAll('\\', '/'), readFileSync(join(folder, name), 'utf8')]),
  );
}

/** Returns each marker, such as `PAID_WORKER` or `FREE_WORKER`, that any of these files holds. */
export function markersIn(files) {
  return [...new Set(decoded(Object.values(files).join('\n')).match(/(?:PAID|FREE)_[A-Z]+/g))].sort();
}

export const warningsIn = (logs) =>
  logs.filter(({ level }) => level !== 'info').map(({ message }) => message);
