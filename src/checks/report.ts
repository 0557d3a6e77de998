import type { Position, ReportEntry, ReportPosition } from '../../types/api.cjs';
import { displayPath } from '../utils/position.js';
import type { NamedKey } from '../host/instance.js';
import type { Use } from './findings.js';

/** Marks the entry of a key that dropped text holds. A `report` function gets a structured clone, which has no symbols. */
const IS_IN_DROPPED = Symbol('is in dropped text');
type Entry = ReportEntry & { [IS_IN_DROPPED]?: boolean };

function byPosition(a: Position, b: Position): number {
  if (a.file !== b.file) return a.file < b.file ? -1 : 1;
  return a.line - b.line || a.column - b.column;
}

/** Returns one entry for each key. A key that `objectGuards` made up gets one only if it has matched. */
export function summarise(keys: readonly NamedKey[], uses: readonly Use[]): Entry[] {
  const inDropped = new Set(uses.filter(({ isDropped }) => isDropped).map(({ key }) => key));
  const positionsByKey = keys.map((): ReportPosition[] => []);
  // We sort because modules finish in no fixed order. A module that a page and a worker share comes twice.
  for (const { key, ...position } of uses.filter(({ isDropped }) => !isDropped).sort(byPosition)) {
    const positions = positionsByKey[key]!;
    const previous = positions.at(-1);
    if (!previous || byPosition(previous, position) !== 0) positions.push(position);
  }
  return keys.flatMap(({ label, isDerived }, index) => {
    const positions = positionsByKey[index]!;
    if (isDerived && positions.length === 0) return [];
    const files = [...new Set(positions.map(({ file }) => file))];
    return [{ key: label, count: positions.length, files, positions, [IS_IN_DROPPED]: inDropped.has(index) }];
  });
}

/** `part` names this build when another one, which cannot be seen from here, may use the keys. */
export function describeUnused(entries: readonly Entry[], part?: string): string | undefined {
  const unused = entries.filter((entry) => entry.count === 0 && !entry[IS_IN_DROPPED]).map(({ key }) => key);
  if (unused.length === 0) return undefined;
  if (part)
    return `Unused in ${part}: ${unused.join(', ')}. Another build of the app may use them, so this is only a warning.`;
  return `Unused, with no match anywhere in the build: ${unused.join(', ')}. Correct the spelling, check \`include\` and \`exclude\`, or remove the entry. If the code does hold the key, add it to \`forbid\` to learn why it did not match.`;
}

export function formatTable(entries: readonly ReportEntry[]): string {
  const countWhole = ({ positions }: ReportEntry) => positions.filter(({ isWhole }) => isWhole).length;
  const showsWhole = entries.some(countWhole);
  const header = ['key', 'count', ...(showsWhole ? ['whole'] : []), 'files', 'first file'];
  const rows = [
    header,
    ...entries.map((entry) => [
      entry.key,
      `${entry.count}`,
      ...(showsWhole ? [`${countWhole(entry)}`] : []),
      `${entry.files.length}`,
      displayPath(entry.files[0] ?? '-'),
    ]),
  ];
  const widths = header.map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column]!.length), 0),
  );
  const formatRow = (row: string[]) => row.map((cell, column) => cell.padEnd(widths[column]!)).join('  ');
  return rows.map((row) => formatRow(row).trimEnd()).join('\n');
}
