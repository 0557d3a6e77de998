import { isFile, withoutQuery } from '../utils/files.js';
import { didYouMean } from '../utils/nearest.js';
import { displayPosition } from '../utils/position.js';
import type { Instance } from '../host/instance.js';
import type { Leftover } from './leftovers.js';

const MOST_LISTED = 100;

const isInDependency = ({ source }: Leftover) => /[\\/]node_modules[\\/]/.test(source ?? '');

/** Text that no source file holds may have come from a value, and values may be secrets. */
function mayBeValue({ name, isInSource }: Leftover, inserted: readonly string[]): boolean {
  if (isInSource) return false;
  // A minifier writes 1000 as 1e3 and true as !0, and folds sums.
  if (/\d/.test(name) && inserted.some((value) => /\d|true|false/.test(value))) return true;
  const piece = Math.min(name.length, 6);
  const pieces = Array.from({ length: Math.min(name.length - piece + 1, 500) }, (_, at) =>
    name.slice(at, at + piece),
  );
  return inserted.some((value) => {
    const bare = value.replace(/^["'`]|["'`]$/g, '');
    return (bare !== '' && name.includes(bare)) || pieces.some((part) => value.includes(part));
  });
}

function adviceFor({ name, source, advice }: Leftover, { keys, filter }: Instance): string {
  if (advice) return advice;
  const labels = keys.filter((key) => !key.isDerived).map((key) => key.label);
  if (!labels.includes(name)) {
    const isGenerated = source !== undefined && !isFile(withoutQuery(source));
    const orSpare =
      ' A plugin generates this module. To spare it, add a RegExp of its id to `forbid.exclude`.';
    return didYouMean(name, labels) + (isGenerated ? orSpare : '');
  }
  return source !== undefined && !filter.accepts({ id: source })
    ? ' It is a key, but `include` and `exclude` leave this file out.'
    : ' It is a key, but not in a place where one is replaced: it may be written to, or be part of something longer.';
}

export function describeLeftovers(
  instance: Instance,
  leftovers: readonly Leftover[],
  inserted: readonly string[],
): string | undefined {
  if (leftovers.length === 0) return undefined;
  const inDependencies = leftovers.filter(isInDependency);
  // The user's own come first, so that the limit hides none of them.
  const listed = [...leftovers.filter((one) => !isInDependency(one)), ...inDependencies].slice(
    0,
    MOST_LISTED,
  );
  const lines = listed.map((leftover) => {
    const { name, position } = leftover;
    if (mayBeValue(leftover, inserted))
      return `${displayPosition(position)}: \`forbid\` matches text that may be a value, so it is not shown.`;
    const shown = name.length > 100 ? `${name.slice(0, 100)}...` : name;
    return `${displayPosition(position)}: ${shown} is still in the output.${adviceFor(leftover, instance)}`;
  });
  const more = leftovers.length - listed.length;
  if (more > 0) lines.push(`\`forbid\` matches in ${more} more places.`);
  if (inDependencies.length > 0) {
    const share = inDependencies.length === leftovers.length ? 'All' : inDependencies.length;
    lines.push(
      `${share} of these lie in dependencies. To count only your own code, pass \`forbid: { pattern, exclude: '**/node_modules/**' }\`.`,
    );
  }
  return [...new Set(lines)].join('\n');
}
