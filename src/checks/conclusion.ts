import { join } from 'node:path';
import type { NormalizedOutputOptions, OutputBundle } from 'rollup';
import { type Context, inform, warn } from '../host/context.js';
import type { Instance } from '../host/instance.js';
import { displayPath } from '../utils/position.js';
import type { Use } from './findings.js';
import { describeUnused, formatTable, summarise } from './report.js';

/**
 * Gives the report and the warning about unused keys. Returns the message of a failure, if there is one. `label` names
 * the build. `usedElsewhere` is set if the build is only a part of its app, and holds the keys that other parts are known
 * to use.
 */
export type Conclude = (
  context: Context,
  uses: readonly Use[],
  label: string,
  usedElsewhere?: ReadonlySet<string>,
) => Promise<string | undefined>;

/** Returns a name such as `dist/main.js (es)`, which tells this build's report from others in the same run. */
export function labelOf({ file, dir, format }: NormalizedOutputOptions, bundle: OutputBundle): string {
  const entries = Object.values(bundle).filter((one) => 'code' in one && one.isEntry);
  const more = entries.length > 1 ? ` and ${entries.length - 1} more` : '';
  return `${displayPath(file ?? join(dir ?? '', entries[0]?.fileName ?? ''))}${more} (${format})`;
}

export function createConclusion({ name: plugin, keys, options }: Instance): Conclude {
  const { report, onUnused } = options;
  return async (context, uses, label, usedElsewhere) => {
    const entries = summarise(keys, uses);
    if (typeof report === 'function') await report(structuredClone(entries));
    else if (report) inform(context, plugin, `Replacements in ${label}:\n${formatTable(entries)}`);
    if (onUnused === 'ignore') return undefined;
    const open = entries.filter(({ key }) => !usedElsewhere?.has(key));
    const unused = describeUnused(open, usedElsewhere && label);
    if (unused && onUnused === 'error' && !usedElsewhere) return unused;
    if (unused) warn(context, unused);
    return undefined;
  };
}
