/** Under Vitest, a test may stub a key, and it runs in Node whatever platform the keys describe. */
import type { Plugin, ResolvedConfig, UserConfig } from 'vite';
import type { Instance } from '../../host/instance.js';
import { instancesIn } from '../../host/plugin-list.js';
import { configNote, readConfigNote } from '../../host/unofficial/vite.js';
import { isVitest } from '../../host/unofficial/vitest.js';
import { IMPORT_META } from '../../syntax/globals.js';
import { isKnownGlobal } from '../dts/declarations.js';
import type { Match } from '../find/resolve.js';
import type { Definer } from '../instance.js';
import type { Key, KeyNode } from '../keys/table.js';
import { isStructure, quote, toJson, type Value } from '../keys/value.js';
import type { FindOverride } from '../print/objects.js';
import { accessor } from '../print/printed.js';
import type { DefineFeature } from '../steps.js';
import { appliesEverywhere, createRivalTest, nodesAlong } from './ownership.js';
import { findInherited, keysOfProject } from './projects.js';

/** The part of Vitest's config that sets variables for the tests. */
interface TestConfig {
  test?: { env?: Record<string, string | undefined> };
}

const ENVIRONMENTS = [IMPORT_META, 'process'];

function membersOf(node: KeyNode | undefined): [string, Value][] {
  const value = node?.key?.value;
  const inObject = typeof value === 'object' && isStructure(value) ? [...value.members] : [];
  const dotted = [...(node?.children ?? [])].flatMap(([name, { key }]): [string, Value][] =>
    typeof key?.value === 'object' ? [[name, key.value]] : [],
  );
  return [...inObject, ...dotted];
}

/**
 * The variables that Vitest has written to `process.env` for us, with their values. They are still there when it reads
 * the config of the next project, or the same config after a change. Like `process.env`, this belongs to the process.
 */
const writtenForUs = new Map<string, Set<string>>();

function isInRealEnvironment(name: string): boolean {
  const value = process.env[name];
  return value !== undefined && !writtenForUs.get(name)?.has(value);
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
  const { table } = definer.options;
  const { root } = table;
  const isUnset = (name: string) =>
    !isInRealEnvironment(name) &&
    userConfig.test?.env?.[name] === undefined &&
    !/^(?:DEV|PROD|SSR)$/.test(name);
  const inherited = findInherited(plugins);
  const ofProject = keysOfProject(plugins, inherited);
  const isOverridden = (label: string, by: Instance = definer) =>
    inherited.includes(by) && ofProject.has(label);
  const variables = ENVIRONMENTS.flatMap((owner) =>
    membersOf(root.children?.get(owner)?.children?.get('env')).filter(
      ([name]) => !isOverridden(`${owner}.env.${name}`),
    ),
  );
  const others = instancesIn(plugins)
    .filter((other) => other !== definer)
    .map((other) => ({
      ...other,
      listGlobals: () => other.listGlobals().filter(({ label }) => !isOverridden(label, other)),
    }));
  const hasRival = createRivalTest(definer, userConfig, others);
  const isEverywhere = appliesEverywhere(definer, plugins);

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

  const taken = table.keys.flatMap((key) => {
    const json = isEverywhere && typeof key.value === 'object' && toJson(key.value);
    return json && !isOverridden(key.label) && canTake(key, json) ? { key, json } : [];
  });
  for (const { key, json } of taken) {
    const name = key.path[2];
    if (name) writtenForUs.set(name, (writtenForUs.get(name) ?? new Set<string>()).add(JSON.parse(json)));
  }
  // The others are set as real variables too, so that a test can stub one as undefined.
  const env = variables.flatMap(([name, value]) =>
    isUnset(name) && value.kind === 'literal' && value.type !== 'undefined'
      ? [[name, value.type === 'string' ? JSON.parse(value.text) : value.text]]
      : [],
  );
  return {
    ...configNote(noteNameOf(definer, plugins), {
      taken: taken.map(({ key }) => key.index),
      overridden: table.keys.filter(({ label }) => isOverridden(label)).map(({ index }) => index),
    } satisfies Note),
    define: Object.fromEntries(taken.map(({ key, json }) => [key.path.join('.'), json])),
    ...(env.length > 0 && { test: { env: Object.fromEntries(env) } }),
  };
}

/** The indexes of the keys that Vitest has taken and supplies by itself, and of those that a project overrides. */
interface Note {
  taken: number[];
  overridden: number[];
}

/** The root and a project may each have a plugin with the very same settings. */
function noteNameOf(definer: Definer, plugins: readonly Plugin[]): string {
  const alike = instancesIn(plugins).filter((other) => other.fingerprint() === definer.fingerprint());
  return `handed to Vitest:${definer.fingerprint()}:${Math.max(0, alike.indexOf(definer))}`;
}

function readNote(definer: Definer, config: ResolvedConfig): Note {
  const note = readConfigNote(config, noteNameOf(definer, config.plugins)) as Note | undefined;
  return note ?? { taken: [], overridden: [] };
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

/** Returns a test of whether a reference to a key must stay as it is written, for Vitest or Node to answer. */
export function createIgnoreTest(
  definer: Definer,
  config: ResolvedConfig & TestConfig,
  isInBrowser: boolean,
) {
  const note = readNote(definer, config);
  const [taken, overridden] = [new Set(note.taken), new Set(note.overridden)];
  return (key: Key, match: Match, isInTemplate: boolean): boolean => {
    if (key.label === 'import.meta.vitest' || (!isInBrowser && meansNode(key, match, config))) return true;
    if (definer.keys[key.index] !== key) return false;
    // A Vue template reads a name from its component, and so never sees the global that Vitest has made.
    return overridden.has(key.index) || (taken.has(key.index) && !isInTemplate);
  };
}

export const vitest: DefineFeature = {
  precedesVitest: true,
  viteConfig(definer, userConfig, { command }, plugins) {
    const isTestRun = command === 'serve' && process.env.VITEST && isVitest({ plugins });
    return isTestRun ? configureTests(definer, userConfig, plugins) : {};
  },
  // The code that we print for the other keys depends on the variables that were set when the run started.
  allowsVitestCache: (definer, config) =>
    new Set(readNote(definer, config).taken).size === definer.keys.length,
};

/**
 * `vi.stubGlobal` and `vi.stubEnv` change the real global or variable. So a key that Vitest has not taken reads the real one
 * once that differs from how the test file found it.
 */
export function createOverrideFinder(
  { options }: Definer,
  config: ResolvedConfig & TestConfig,
  isInBrowser: boolean,
): FindOverride {
  return ([first = '', ...rest]) => {
    if (!ENVIRONMENTS.includes(first)) {
      const isStubbable = options.table.root.children?.get(first)?.key && !isKnownGlobal(first);
      return isStubbable
        ? {
            test: `${quote(first)} in globalThis`,
            read: `globalThis${accessor(first)}${rest.map((name) => `?.[${quote(name)}]`).join('')}`,
          }
        : undefined;
    }
    const [env, name] = rest;
    if (env !== 'env' || name === undefined || rest.length > 2 || name === 'SSR') return undefined;
    // A browser does not inherit the variables of the process that runs Vitest.
    const inherited = isInBrowser ? undefined : process.env[name];
    const atStart: unknown = config.test?.env?.[name] ?? config.env[name] ?? inherited;
    const shown = first === IMPORT_META || typeof atStart !== 'boolean' ? atStart : atStart ? '1' : '';
    const start = JSON.stringify(shown) ?? 'void 0';
    if (first === IMPORT_META)
      return { test: `${first}.env${accessor(name)} !== ${start}`, read: `${first}.env${accessor(name)}` };
    const read = `globalThis.process?.env?.[${quote(name)}]`;
    // In browser mode there is no real `process`, and `vi.stubEnv` sets `import.meta.env` alone.
    return { test: `!!globalThis.process?.versions & ${read} !== ${start}`, read };
  };
}
