/**
 * @rollup/plugin-replace does not replace a key before a dot, as in `__VERSION__.split('.')`. It also counts every
 * character from U+00A0 up as a letter, so it leaves the key in `«__VERSION__»`, or one beside a no-break space. We give
 * the same result, but say why the key has stayed.
 */
import type { Build } from '../../host/features.js';
import type { Source } from '../../host/source.js';
import { stateOfApp } from '../../host/state.js';
import { lex } from '../../syntax/lexer.js';
import { isScript } from '../../utils/languages.js';
import { escapeRegExp, lazyRegExp } from '../../utils/search.js';
import type { Replacer } from '../instance.js';
import { isReplacedByAny } from '../other-keys.js';
import { isPlaceholder, type Match } from '../regexp.js';
import type { ReplaceFeature } from '../steps.js';

const DEPENDENCY = /(?:^|[\\/])node_modules[\\/]/;
/** The default boundaries for ASCII alone, as they are written in a config. */
const DELIMITERS = String.raw`['(?<![$\\w])', '(?![$\\w.])']`;
const DELIMITERS_FOR_DOT = String.raw`['(?<![$\\w])', '(?![$\\w])']`;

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

const VISIBLE_SIGN = lazyRegExp(String.raw`[\p{P}\p{S}]`, 'u');
const PART_OF_NAME = lazyRegExp(String.raw`[\u200C\u200D\p{ID_Continue}]`, 'u');

function describe(character: string): string {
  const number = `U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, '0')}`;
  return VISIBLE_SIGN().test(character) ? `${character} (${number})` : number;
}

/** With `{ Atlas: 'Atlas™' }`, a page's script comes by a second time, with the value in it. */
function isInsideValue(text: string, replacer: Replacer): boolean {
  return replacer.hasValueMatching(new RegExp(escapeRegExp(text)));
}

export const nearMisses: ReplaceFeature = {
  onNearMisses(misses, matches, source, build) {
    if (!isOwnText(source, build)) return;
    const { code } = source;
    const warned = warnedKeysOf(build);
    let lexed: { tokens: ReturnType<typeof lex> } | undefined;

    function isInComment(offset: number): boolean {
      const language = source.language();
      // A component is a script by now, unless the plugin runs `pre`. The lexer then gives up, and we warn.
      lexed ??= {
        tokens: isScript(language) || /^(?:css|vue|svelte)$/.test(language) ? lex(code) : undefined,
      };
      const span = lexed.tokens?.spanAt(offset);
      // In a stylesheet, `//` also starts the host of a URL.
      return span?.kind === 'comment' && (language !== 'css' || code[span.start + 1] === '*');
    }

    /** In `window.__STATE__.user` the key is a property, and nobody wants a value in its place. */
    function isMeantBeforeDot({ rule: { label }, start }: Match): boolean {
      const isProperty = code[start - 1] === '.' && /[$\w)\]?]/.test(code[start - 2] ?? '');
      return (
        isPlaceholder(label) && !isProperty && !isReplacedByAny(build, label, '.') && !isInComment(start)
      );
    }

    for (const miss of misses) {
      const { label } = miss.rule;
      const isBeforeDot = code[miss.end] === '.';
      if (warned.has(label) || (isBeforeDot && !isMeantBeforeDot(miss))) continue;
      const { before, after } = wideNeighbours(code, miss);
      if (PART_OF_NAME().test(before + after)) continue;
      // With two causes, neither fix would be enough.
      if (isBeforeDot && before) continue;
      // A pattern may have matched where the key did not.
      if (matches.some(({ start, end }) => start < miss.end && miss.start < end)) continue;
      if (isInsideValue(before + label + (isBeforeDot ? '.' : after), build.instance)) continue;
      warned.add(label);
      const reason = isBeforeDot
        ? `a dot follows it. To replace it, set \`delimiters: ${DELIMITERS_FOR_DOT}\`, or use define() for a constant in code.`
        : `it touches ${describe(before || after)}, and every character from U+00A0 up counts as a letter. To replace it, set \`delimiters: ${DELIMITERS}\`.`;
      source.warn(`"${label}" does not match here, because ${reason}`, source.locate(miss.start));
    }
  },
};
