import { IDENTIFIER } from '../../syntax/words.js';
import type { Key } from './table.js';
import { isStructure, type Value } from './value.js';

const ENVIRONMENT_KEY = /(?:^|[._])(?:ENV|ENVIRONMENT|MODE|STAGE)_*$|^(?:process|import\.meta)\.env\./;
const ENVIRONMENT_NAME =
  /^(?:prod(?:uction)?|dev(?:elopment)?|test(?:ing)?|stag(?:e|ing)|preview|local|qa)$/i;
/** Matches digits joined by `-` or `/` without spaces: a date, a range, a phone number or a version such as 1.2-3. */
const ACCIDENTAL_ARITHMETIC = /^\s*\+?\d[\d.]*(?:(?:-\d[\d.]*)+(?:-[a-z]\w*)?|(?:\/\d+){2}|-[a-z]\w*)\s*$/i;
const REPLACE_OPTIONS = ['values', 'preventAssignment', 'delimiters', 'sourceMap'];

/** Whether the value looks like an environment's name that lacks its quotes, as in `NODE_ENV: 'production'`. */
function isBareWord(label: string, text: string): boolean {
  if (!IDENTIFIER.test(text)) return false;
  return (
    (label.includes('NODE_ENV') && /^[a-z]+$/.test(text)) ||
    (ENVIRONMENT_KEY.test(label) && ENVIRONMENT_NAME.test(text))
  );
}

/** Returns the path of the first string in the data that has quotes of its own, as `JSON.stringify` leaves them. */
function findQuoted(value: Value, path: string[] = []): string[] | undefined {
  if (!isStructure(value)) return path.length > 0 && /^"\\".*\\""$/.test(value.text) ? path : undefined;
  for (const [name, member] of value.members) {
    path.push(name);
    if (findQuoted(member, path)) return path;
    path.pop();
  }
  return undefined;
}

function describeValue({ label, value }: Key): string | undefined {
  if (typeof value === 'function') return undefined;
  if (value.kind === 'expression') {
    const reading = isBareWord(label, value.text)
      ? 'is a bare word, and will be read as a variable'
      : ACCIDENTAL_ARITHMETIC.test(value.text) && 'will be read as arithmetic';
    return reading
      ? `The value of "${label}" ${reading}, since a string is inserted as code. If it is meant as text, wrap it in JSON.stringify() or text().`
      : undefined;
  }
  const quoted = findQuoted(value);
  return (
    quoted &&
    `The value of "${label}" at ${quoted.join('.')} will keep its quotes, since a string inside an object is text already. Remove its JSON.stringify(), or use raw() for code.`
  );
}

/** Returns warnings about keys and values that are valid, but are probably not meant as they will be read. */
export function describeMistakes(keys: readonly Key[], optionNames: readonly string[]): string[] {
  const misplaced = keys
    .map(({ label }) => label)
    .filter((label) => optionNames.includes(label) || REPLACE_OPTIONS.includes(label));
  const warnings = keys.flatMap((key) => (misplaced.includes(key.label) ? [] : (describeValue(key) ?? [])));
  if (misplaced.length === 0) return warnings;
  const names = misplaced.map((name) => `\`${name}\``).join(', ');
  return [
    `The first argument holds only keys to replace, so nothing in it is read as an option: ${names}. Pass the keys first and the options second, as in define({ KEY: 1 }, { include }).`,
    ...warnings,
  ];
}
