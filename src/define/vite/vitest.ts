/** Under Vitest, a test may stub a key (stubs.ts), and it runs in Node whatever platform the keys describe. */
import type { Plugin, ResolvedConfig, UserConfig } from 'vite';
import type { Instance } from '../../host/instance.js';
import { instancesIn } from '../../host/plugin-list.js';
import { configNote, readConfigNote } from '../../host/unofficial/vite.js';
import {
  isUnsetInTests,
  isVitest,
  isVitestInBrowser,
  noteDefinedVariable,
  type TestConfig,
} from '../../host/unofficial/vitest.js';
import type { ViteBuild } from '../../host/vite/build.js';
import { IMPORT_META } from '../../syntax/globals.js';
import { isKnownGlobal } from '../dts/declarations.js';
import type { Match } from '../find/resolve.js';
import type { Definer } from '../instance.js';
import { arrangeKeys, type Key, type KeyNode } from '../keys/table.js';
import { isStructure, quote, toJson, type Value } from '../keys/value.js';
import type { DefineFeature } from '../steps.js';
import { appliesEverywhere, createRivalTest, nodesAlong } from './ownership.js';
import { rankPlugins } from './projects.js';
import { createOverrideFinder, ENVIRONMENTS } from './stubs.js';

function membersOf(node: KeyNode | undefined): [string, Value][] {
  const value = node?.key?.value;
  const inObject = typeof value === 'object' && isStructure(value) ? [...value.members] : [];
  const dotted = [...(node?.children ?? [])].flatMap(([name, { key }]): [string, Value][] =>
    typeof key?.value === 'object' ? [[name, key.value]] : [],
  );
  return [...inObject, ...dotted];
}

/**
 * Vitest makes real globals and variables of the keys in its own `define`. Tests can assign to those, and they add no
 * code. So we give it each key that then means just what it does in a build.
 */
function configureTests(
  definer: Definer,
  userConfig: UserConfig & TestConfig,
  plugins: readonly Plugin[],
): UserConfig & TestConfig {
  const { rankOf, isOverridden, keysOf } = rankPlugins(plugins);
  const keys = keysOf(definer);
  const root = arrangeKeys(keys);
  const noteWith = (taken: readonly Key[]) =>
    configNote(noteNameOf(definer, plugins), {
      rank: rankOf(definer),
      taken: taken.map(({ index }) => index),
      overridden: definer.keys.filter((key) => isOverridden(definer, key)).map(({ index }) => index),
    } satisfies Note);
  // Every module can read a real global or variable.
  if (!appliesEverywhere(definer, plugins)) return noteWith([]);

  const isUnset = (name: string) => isUnsetInTests(name, userConfig);
  const variables = ENVIRONMENTS.flatMap((owner) =>
    membersOf(root.children?.get(owner)?.children?.get('env')).filter(
      ([name]) => !isOverridden(definer, { path: [owner, 'env', name], isTypeof: false }),
    ),
  );
  const others = instancesIn(plugins)
    .filter((other) => other !== definer)
    .map((other) =>
      other.name === 'define'
        ? { ...other, listGlobals: () => keysOf(other as Definer).filter((key) => !key.isTypeof) }
        : other,
    );
  const hasRival = createRivalTest(definer, userConfig, others);

  function canTake({ path, isTypeof }: Key, json: string): boolean {
    const [first = '', env, name = ''] = path;
    const own = nodesAlong(root, path);
    const isAlone =
      !isTypeof &&
      !own.at(-1)!.children &&
      !own.at(-1)!.typeofKey &&
      own.filter(({ key }) => key).length === 1;
    if (!isAlone || hasRival(path)) return false;
    if (path.length === 1) return !isKnownGlobal(first) && first !== IMPORT_META;
    // Both kinds of variable live in `process.env`, which holds only strings.
    const isVariable =
      path.length === 3 && ENVIRONMENTS.includes(first) && env === 'env' && /^\w+$/.test(name);
    return (
      isVariable &&
      json.startsWith('"') &&
      isUnset(name) &&
      variables.filter(([one]) => one === name).length === 1
    );
  }

  const taken = keys.flatMap((key) => {
    const json = typeof key.value === 'object' && toJson(key.value);
    return json && canTake(key, json) ? { key, json } : [];
  });
  for (const { key, json } of taken) if (key.path[2]) noteDefinedVariable(key.path[2], JSON.parse(json));
  // The others are set as real variables too, so that a test can stub one as undefined.
  const env = variables.flatMap(([name, value]) =>
    isUnset(name) && value.kind === 'literal' && value.type !== 'undefined'
      ? [[name, value.type === 'string' ? JSON.parse(value.text) : value.text]]
      : [],
  );
  return {
    ...noteWith(taken.map(({ key }) => key)),
    define: Object.fromEntries(taken.map(({ key, json }) => [key.path.join('.'), json])),
    ...(env.length > 0 && { test: { env: Object.fromEntries(env) } }),
  };
}

/** What the `config` hook has found out about one plugin. The lists hold the indexes of keys. */
interface Note {
  rank: number;
  /** Vitest supplies these by itself. */
  taken: number[];
  /** A project's plugin supplies these. */
  overridden: number[];
}

/** The root and a project may each have a plugin with the very same settings. */
function noteNameOf(definer: Instance, plugins: readonly Plugin[]): string {
  const alike = instancesIn(plugins).filter((other) => other.fingerprint() === definer.fingerprint());
  return `handed to Vitest:${definer.fingerprint()}:${Math.max(0, alike.indexOf(definer))}`;
}

function readNote(definer: Instance, config: ResolvedConfig): Note {
  const note = readConfigNote(config, noteNameOf(definer, config.plugins)) as Note | undefined;
  return note ?? { rank: 0, taken: [], overridden: [] };
}

/** Returns whether the tests' own `process.env` holds each member of the object, with the same value. */
function isInTestEnvironment(object: Value, { test }: TestConfig): boolean {
  return (
    isStructure(object) &&
    [...object.members].every(
      ([name, member]) => toJson(member) === quote(test?.env?.[name] ?? process.env[name] ?? ''),
    )
  );
}

/**
 * Keys such as `global: 'window'` and `'process.env': {}` imitate Node in a browser. Vitest drops them from its own
 * `define`, because the tests need the real ones. We do so too, except for the members that the user has given.
 */
function meansNode(key: Key, { names, keyLength, readLength }: Match, config: TestConfig): boolean {
  if (key.label === 'global') return true;
  if (key.label !== 'process' && key.label !== 'process.env') return false;
  const isWrite = readLength < names.length;
  if (isWrite || typeof key.value === 'function') return isWrite;
  if (!isStructure(key.value)) return key.label === 'process';
  let value: Value | undefined = key.value;
  for (const name of names.slice(keyLength)) if (isStructure(value)) value = value.members.get(name);
  if (!value || !isStructure(value)) return value === undefined;
  return names.at(-1) === 'process' || (names.at(-1) === 'env' && isInTestEnvironment(value, config));
}

/** Returns what `define` must allow for in a test run, or `undefined` if this is none. ../hosts.ts describes each rule. */
export function rulesOfTests(definer: Definer, { config, topLevel }: ViteBuild, isClient: boolean) {
  if (!isVitest(topLevel)) return undefined;
  const isInBrowser = isClient && isVitestInBrowser(topLevel);
  const taken = new Set(readNote(definer, topLevel).taken);
  return {
    findOverride: createOverrideFinder(definer, config, isInBrowser),
    // Vitest moves the calls of `vi.mock` and `vi.hoisted` above every other statement.
    movesStatements: true,
    ignores(key: Key, match: Match, isInTemplate: boolean): boolean {
      if (
        key.label === 'import.meta.vitest' ||
        (!isInBrowser && meansNode(key, match, topLevel as TestConfig))
      )
        return true;
      // A Vue template reads a name from its component, and so never sees the global that Vitest has made.
      return definer.keys[key.index] === key && taken.has(key.index) && !isInTemplate;
    },
    standingOf: (instance: Instance) => readNote(instance, topLevel),
  };
}

export const vitest: DefineFeature = {
  needsEarlyConfig: true,
  viteConfig(definer, userConfig, { command }, plugins) {
    const isTestRun = command === 'serve' && process.env.VITEST && isVitest({ plugins });
    return isTestRun ? configureTests(definer, userConfig, plugins) : {};
  },
  // The code that we print for the other keys depends on the variables that were set when the run started.
  allowsDiskCache: (definer, config) => new Set(readNote(definer, config).taken).size === definer.keys.length,
};
