/**
 * @rollup/plugin-replace counts every character from U+00A0 up as a letter, so it does not replace the key in
 * `«__VERSION__»`, or one beside a no-break space. We give the same result, but say why the key has stayed.
 */
import type { Build } from '../../host/features.js';
import type { Source } from '../../host/source.js';
import { stateOfApp } from '../../host/state.js';
import { escapeRegExp } from '../../utils/search.js';
import type { Replacer } from '../instance.js';
import type { Match } from '../regexp.js';
import type { ReplaceFeature } from '../steps.js';

const IDENTIFIER_PART = /[\u200C\u200D\p{ID_Continue}]/u;
const DEPENDENCY = /(?:^|[\\/])node_modules[\\/]/;
/** The default boundaries for ASCII alone, as they are written in a config. */
const DELIMITERS = String.raw`['(?<![$\\w])', '(?![$\\w.])']`;

const createWarnedKeys = () => new Set<string>();
const warnedByBuild = new WeakMap<Build, Set<string>>();

/** The environments and workers of a Vite app share their warnings. */
function warnedKeysOf(build: Build): Set<string> {
  if (build.host.vite) return stateOfApp(build.host.vite, createWarnedKeys);
  if (!warnedByBuild.has(build)) warnedByBuild.set(build, createWarnedKeys());
  return warnedByBuild.get(build)!;
}

function isOwnText({ id, rendered }: Source, { host }: Build): boolean {
  // A chunk repeats its modules, so it counts only for a plugin that has seen none of them.
  if (rendered)
    return (
      !host.hasSeenModules && !Object.keys(rendered.chunk.modules ?? {}).some((one) => DEPENDENCY.test(one))
    );
  return !DEPENDENCY.test(id) && !(host.vite && id.startsWith(`${host.vite.config.cacheDir}/`));
}

/** Returns the characters from U+00A0 up that touch the key. An emoji is one character of two UTF-16 units. */
function wideNeighbours(code: string, { start, end }: Match): { before: string; after: string } {
  return {
    before: /[^\0-\x9F]$/u.exec(code.slice(Math.max(0, start - 2), start))?.[0] ?? '',
    after: /^[^\0-\x9F]/u.exec(code.slice(end, end + 2))?.[0] ?? '',
  };
}

function describe(character: string): string {
  const number = `U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}`;
  return /[\p{P}\p{S}]/u.test(character) ? `${character} (${number})` : number;
}

/** With `{ Atlas: 'Atlas™' }`, a page's script comes by a second time, with the value in it. */
function isInsideValue(text: string, replacer: Replacer): boolean {
  return replacer.hasValueMatching(new RegExp(escapeRegExp(text)));
}

export const nearMisses: ReplaceFeature = {
  onNearMisses(misses, matches, source, build) {
    if (!isOwnText(source, build)) return;
    const warned = warnedKeysOf(build);
    for (const miss of misses) {
      const { label } = miss.rule;
      if (warned.has(label)) continue;
      const { before, after } = wideNeighbours(source.code, miss);
      if (IDENTIFIER_PART.test(before + after)) continue;
      // A pattern may have matched where the key did not.
      if (matches.some(({ start, end }) => start < miss.end && miss.start < end)) continue;
      if (isInsideValue(before + label + after, build.instance)) continue;
      warned.add(label);
      source.warn(
        `"${label}" does not match here, because it touches ${describe(before || after)}, and every character from U+00A0 up counts as a letter. To replace it, set \`delimiters: ${DELIMITERS}\`.`,
        source.locate(miss.start),
      );
    }
  },
};
