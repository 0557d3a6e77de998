/**
 * Some tools build a part of the app without its plugins, but with its `define` option. SvelteKit 2 and
 * vite-plugin-pwa do so for a service worker. In a build, this feature adds to that option each key that means the
 * same there. It adds none in dev, where Vite would send them all to the browser.
 *
 * The keys are for those tools alone. In the app's own bundles, Vite's `define` would run after us, cost time, and
 * replace what we have left on purpose. So they are taken out of each environment again, where Vite reads them.
 * checks/separate-compilers.ts warns if such a tool meets a key that was not handed over.
 */
import type { InlineConfig, Plugin, ResolvedConfig, UserConfig } from 'vite';
import { isVite7OrLater } from '../../host/context.js';
import type { Instance } from '../../host/instance.js';
import { instanceOf, instancesIn } from '../../host/plugin-list.js';
import { configNote, defineForOtherTools, readConfigNote, setDefineOf } from '../../host/unofficial/vite.js';
import { IMPORT_META } from '../../syntax/globals.js';
import { IDENTIFIER } from '../../syntax/words.js';
import { anyOf } from '../../utils/search.js';
import type { Definer } from '../instance.js';
import type { KeyNode } from '../keys/table.js';
import { toJson, type Value } from '../keys/value.js';
import type { DefineFeature } from '../steps.js';
import { appliesEverywhere, createRivalTest } from './ownership.js';

interface Entry {
  path: readonly string[];
  /** The key that holds this entry: `CONFIG` for `CONFIG.MODE`. */
  label: string;
  code: string;
}

/** The keys that are in Vite's option already, and those that go there once the config is resolved. */
type Note = Record<'handed' | 'waiting', Record<string, string>>;

const NOTE = 'handed to Vite';
const ENV = `${IMPORT_META}.env.`;
/** Each build pays for the hand-over, whether or not a tool reads it. So very large tables and objects stay out. */
const MOST_MEMBERS = 1000;

/**
 * Vite 7 takes only JSON or a name. With a name or an object, Vite also redirects a write to the key, which we do not.
 * So of those we pass only the two that browser apps commonly have, and never assign to.
 */
function codeOf(value: Value, label: string): string | undefined {
  if (label === 'global' && value.kind === 'expression' && value.text === 'globalThis') return value.text;
  if (label === 'process.env' && value.kind === 'object' && value.members.size === 0) return '{}';
  if (value.kind !== 'literal') return undefined;
  return value.type === 'undefined' ? 'undefined' : toJson(value);
}

/**
 * Vite would print an object whole, with the members that no code reads. So an object becomes one entry for each of
 * its members: `CONFIG: { a: 1 }` gives `'CONFIG.a': '1'`.
 */
function listEntries(path: readonly string[], node?: KeyNode, inherited?: Value, owner = ''): Entry[] {
  const value = node?.key?.value ?? inherited;
  const label = node?.key?.label ?? owner;
  const code = typeof value === 'object' && !node?.children ? codeOf(value, label) : undefined;
  if (code !== undefined) return [{ path, label, code }];
  const members = typeof value === 'object' && value.kind === 'object' ? value.members : undefined;
  if ((members?.size ?? 0) > MOST_MEMBERS) return [];
  return [...new Set([...(members?.keys() ?? []), ...(node?.children?.keys() ?? [])])]
    .filter((name) => IDENTIFIER.test(name) || (name === IMPORT_META && path.length === 0))
    .flatMap((name) => listEntries([...path, name], node?.children?.get(name), members?.get(name), label));
}

/** Returns whether Vite treats this name in a way of its own, which differs from ours. */
function isSpecial({ path, label }: Entry, { options }: Definer): boolean {
  const [first, second] = path;
  // We leave CommonJS its own variables, and `new URL('./a.svg', import.meta.url)` its base.
  if (first !== IMPORT_META) return first === 'module' || first === 'exports';
  if (second !== 'env') return path.length !== 2 || second === 'url';
  // Vite puts each of these keys into a bare `import.meta.env`, where `onWhole` could not object.
  const mindsWhole = options.onWhole === 'warn' || options.onWhole === 'error';
  return mindsWhole || path.length !== 3 || label !== path.join('.');
}

/**
 * Vite's `define` may still run after one of our plugins: in Vite 5, which has no environments, and in a tool that lets
 * only some of them in. With `{ A: 'B', B: '1' }`, it would replace the `B` that we have printed. So a key stays out if
 * a value spells it.
 */
function withoutSpelled(entries: Entry[], instances: readonly Instance[]): Entry[] {
  if (entries.length === 0) return entries;
  const spellings = entries.flatMap(({ label }) => [
    label,
    label.replace(/^import\.meta\.env\.(.*)/, '%$1%'),
  ]);
  const pattern = new RegExp(`(?<![\\w$])(?:${anyOf([...new Set(spellings)])})(?![\\w$])`);
  if (!instances.some((instance) => instance.hasValueMatching(pattern))) return entries;
  if (entries.length === 1) return [];
  const half = entries.length >> 1;
  return [entries.slice(0, half), entries.slice(half)].flatMap((part) => withoutSpelled(part, instances));
}

const isLate = ({ enforce, transform }: Plugin) =>
  enforce === 'post' || (typeof transform === 'object' && transform.order === 'post');

/** In a build, a `pre` hook gets the page after us, so only Vite itself can replace a `%NAME%` that it adds. */
function mayAddPlaceholders({ transformIndexHtml: hook, apply }: Plugin): boolean {
  const { order, enforce } = (hook ?? {}) as { order?: string; enforce?: string };
  return apply !== 'serve' && (order ?? enforce) === 'pre';
}

function findKeysToHandOver(definer: Definer, userConfig: UserConfig, plugins: readonly Plugin[]) {
  const { keys, options } = definer;
  if (!options.workers || keys.length > MOST_MEMBERS || !appliesEverywhere(definer, plugins)) return {};
  // In Vite 5, Vite's `define` would get to a module before such a copy of the plugin.
  if (plugins.some((plugin) => instanceOf(plugin) === definer && isLate(plugin))) return {};
  const instances = instancesIn(
    ['pre', undefined, 'post'].flatMap((enforce) => plugins.filter((plugin) => plugin.enforce === enforce)),
  );
  // Of two plugins with the same key, the one that runs first wins.
  const earlier = instances.slice(0, instances.indexOf(definer));
  const hasRival = createRivalTest(definer, userConfig, earlier);
  // A tool that lets our plugins in passes back what the app's copy of this plugin has handed over.
  const isPassedBack = ({ path, code }: Entry) =>
    (userConfig as InlineConfig).configFile === false && userConfig.define?.[path.join('.')] === code;
  const entries = listEntries([], options.table.root).filter(
    (entry) =>
      !isSpecial(entry, definer) &&
      (isPassedBack(entry) || !hasRival(entry.path)) &&
      !earlier.some((other) => other.mentions(entry.path.join('.'))),
  );
  return Object.fromEntries(
    withoutSpelled(entries, instances).map(({ path, code }) => [path.join('.'), code]),
  );
}

/** A key that another plugin has since given a value of its own is that plugin's, and stays. */
function withdrawFromEnvironments(config: ResolvedConfig, handed: Record<string, string>): void {
  for (const environment of Object.values(config.environments ?? {})) {
    const rest = Object.entries(environment.define ?? {}).filter(([name, code]) => handed[name] !== code);
    setDefineOf(environment, Object.fromEntries(rest));
  }
}

/** Returns the members of `import.meta.env` that Vite's own `define` has from this plugin when it reads its option. */
export function envNamesHandedEarly(config: ResolvedConfig, { keys }: Definer): string[] {
  const handed = (readConfigNote(config, NOTE) as Note | undefined)?.handed ?? {};
  return keys.flatMap(({ label }) =>
    label in handed && label.startsWith(ENV) ? label.slice(ENV.length) : [],
  );
}

export const handOver: DefineFeature = {
  viteConfig(definer, userConfig, { command }, plugins, context) {
    if (command !== 'build') return {};
    const handed = findKeysToHandOver(definer, userConfig, plugins);
    // Vite 5 has no environments to take keys out of, and would publish these in a bare `import.meta.env`. This hook
    // cannot tell it from Vite 6, so both get them only when Vite's own `define` has read the option.
    const mayWait = !isVite7OrLater(context) && !plugins.some(mayAddPlaceholders);
    const mustWait = (name: string) => mayWait && name.startsWith(ENV);
    const select = (waits: boolean) =>
      Object.fromEntries(Object.entries(handed).filter(([name]) => mustWait(name) === waits));
    const note: Note = { handed: select(false), waiting: select(true) };
    return { ...configNote(NOTE, note), define: { ...note.handed } };
  },
  vitePlugins({ config }) {
    const note = readConfigNote(config, NOTE) as Note | undefined;
    if (!note) return [];
    withdrawFromEnvironments(config, note.handed);
    defineForOtherTools(config, note.waiting);
    return [];
  },
};
