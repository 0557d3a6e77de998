/** The error of `forbid`: each leftover with its place, and the likely reason for it. */
import { isWritten } from '../syntax/chain.js';
import { analyseGlobals, type Globals } from '../syntax/globals.js';
import { parseScript } from '../syntax/parser.js';
import { decodeDataUrls } from '../utils/data-urls.js';
import { isFile, isInNodeModules, readSource, withoutQuery } from '../utils/files.js';
import { isScript, languageOfFile } from '../utils/languages.js';
import { didYouMean } from '../utils/nearest.js';
import { displayPath, displayPosition } from '../utils/position.js';
import type { Instance } from '../host/instance.js';
import type { Leftover } from './leftovers.js';

const MOST_LISTED = 100;
const ABOUT_MAPS = [
  'A map holds each source as it was written, dead code included. Do one of these:',
  '- Take the text out of the source, or put it in an #if block of `conditions`.',
  "- Set `output.sourcemapExcludeSources`. Vite's workers have their own `output`, in `worker.rollupOptions`.",
  '- Do not ship the map, and leave it out of `forbid.files`.',
].join('\n');

const isInMap = ({ encodedIn }: Leftover) => encodedIn === 'a source map';
const isInDependency = ({ source }: Leftover) => isInNodeModules(source ?? '');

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

type ReadScript = (file: string) => { code: string; globals: Globals } | undefined;

/** Many leftovers may lie in one file, which is parsed only once. */
function createScriptReader(): ReadScript {
  const scripts = new Map<string, ReturnType<ReadScript>>();
  return (file) => {
    if (!scripts.has(file)) {
      const [code, language = 'unknown'] = [readSource(file), languageOfFile(file)];
      const parsed = code !== undefined && isScript(language) && parseScript(code, language);
      const globals = parsed && 'program' in parsed && analyseGlobals(code, parsed.program);
      scripts.set(file, globals ? { code, globals } : undefined);
    }
    return scripts.get(file);
  };
}

/** Says why a key is still there, by what the author wrote in that place. */
function explainKey(
  { name, position, isInSource }: Leftover,
  instance: Instance,
  readScript: ReadScript,
): string {
  const isDefine = instance.name === 'define';
  const inGeneral = isDefine
    ? 'it is replaced only where code reads it as a global. For a string, a property or markup, use replace().'
    : 'it did not match here. Check `delimiters`, and list this plugin after the one that compiles or generates this code.';
  const script = isInSource ? readScript(position.file) : undefined;
  const code = script?.code ?? (isInSource ? readSource(position.file) : undefined) ?? '';
  const linesBefore = code.split('\n', position.line - 1);
  const start = linesBefore.reduce((sum, line) => sum + line.length + 1, position.column);
  const end = start + name.length;
  if (!isDefine && code[end] === '.' && instance.mentions(name) && !instance.mentions(`${name}.`))
    return "a key does not match before a dot. To allow that, set `delimiters: ['(?<![$\\\\w])', '(?![$\\\\w])']`.";
  if (!script) return inGeneral;

  const { globals } = script;
  const site = globals.sitesAt([start]).findLast(({ node }) => node.start === start && node.end === end);
  if (site && isWritten(site))
    return 'the code assigns to it here, and a value cannot stand in that place. Use a variable of your own.';
  const wouldMatch = isDefine
    ? site &&
      globals.find(new Set([name.replace(/(?<!^import)\..*/, '')])).some(({ node }) => node.start === start)
    : instance.mentions(code.slice(Math.max(0, start - 1), end + 1));
  return wouldMatch
    ? 'another plugin has compiled this file from disk, or has put the key back. List this plugin after that one.'
    : inGeneral;
}

function adviceFor(leftover: Leftover, instance: Instance, readScript: ReadScript): string {
  const { name, source, advice, encodedIn } = leftover;
  if (isInMap(leftover)) return '';
  if (advice) return advice;
  const { keys, filter } = instance;
  const labels = keys.filter((key) => !key.isDerived).map((key) => key.label);
  if (!labels.includes(name)) {
    const isGenerated = source !== undefined && !isFile(withoutQuery(source));
    const orSpare =
      ' A plugin generates this module. To spare it, add a RegExp of its id to `forbid.exclude`.';
    return didYouMean(name, labels) + (isGenerated ? orSpare : '');
  }
  if (encodedIn) return ' It is a key, but no key is replaced inside a data URL.';
  if (source !== undefined && !filter.accepts({ id: source }))
    return ' It is a key, but `include` and `exclude` leave this file out.';
  return ` It is a key, but ${explainKey(leftover, instance, readScript)}`;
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
  const readScript = createScriptReader();
  const values = inserted.flatMap((value) => [value, ...decodeDataUrls(value).map(({ text }) => text)]);
  const lines = listed.map((leftover) => {
    const { name, position, output, encodedIn } = leftover;
    const places = [encodedIn, output !== position.file && output && displayPath(output)].filter(Boolean);
    const where = places.length > 0 ? `, in ${places.join(' in ')}` : '';
    if (mayBeValue(leftover, values))
      return `${displayPosition(position)}: \`forbid\` matches text that may be a value${where}, so it is not shown.`;
    const shown = name.length > 100 ? `${name.slice(0, 100)}...` : name;
    return `${displayPosition(position)}: ${shown} is still in the output${where}.${adviceFor(leftover, instance, readScript)}`;
  });
  const more = leftovers.length - listed.length;
  if (more > 0) lines.push(`\`forbid\` matches in ${more} more places.`);
  if (listed.some(isInMap)) lines.push(ABOUT_MAPS);
  if (inDependencies.length > 0) {
    const share = inDependencies.length === leftovers.length ? 'All' : inDependencies.length;
    lines.push(
      `${share} of these lie in dependencies. To count only your own code, pass \`forbid: { pattern, exclude: '**/node_modules/**' }\`.`,
    );
  }
  return [...new Set(lines)].join('\n');
}
