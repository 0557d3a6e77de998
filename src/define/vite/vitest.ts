import type { Plugin, ResolvedConfig, UserConfig } from 'vite';
import { configNote, isVitest, readConfigNote } from '../../host/unofficial.js';
import { isNarrowed } from '../../host/vite/stand-ins.js';
import type { Definer } from '../instance.js';
import { globalsOf } from '../keys/other-instances.js';
import type { DefineFeature } from '../steps.js';
import { isKnownGlobal } from '../dts/declarations.js';
import { type Key, type KeyNode, readHostKeys } from '../keys/table.js';
import { isStructure, quote, type Value } from '../keys/value.js';
import type { FindOverride } from '../print/objects.js';
import { accessor } from '../print/printed.js';
import { instanceOf, instancesIn } from '../../host/plugin-list.js';
import { IMPORT_META } from '../../syntax/globals.js';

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

/** Nothing for a value that JSON cannot hold. */
function toJson(value: Value): string | undefined {
  if (!isStructure(value))
    return value.kind === 'literal' && /^(?:"|[-\d][^n]*$|true|false|null)/.test(value.text)
      ? value.text
      : undefined;
  const members = [...value.members].map(([name, member]) => [quote(name), toJson(member)]);
  if (members.some(([, text]) => text === undefined)) return undefined;
  return value.kind === 'array'
    ? `[${members.map(([, text]) => text).join()}]`
    : `{${members.map((pair) => pair.join(':')).join()}}`;
}

function nodesAlong(root: KeyNode, path: readonly string[]): KeyNode[] {
  let node: KeyNode | undefined = root;
  return path.flatMap((name) => (node = node?.children?.get(name)) ?? []);
}

/**
 * Vitest makes real globals and variables of its own `define`, which tests can assign to and which add no code.
 * So it gets each key that then means just what it does in a build.
 */
function configureTests(
  definer: Definer,
  userConfig: UserConfig & TestConfig,
  plugins: readonly Plugin[],
): UserConfig & TestConfig {
  const { table, include, exclude } = definer.options;
  const { root } = table;
  const isUnset = (name: string) =>
    !(name in process.env) && userConfig.test?.env?.[name] === undefined && !/^(?:DEV|PROD|SSR)$/.test(name);
  const variables = ENVIRONMENTS.flatMap((owner) =>
    membersOf(root.children?.get(owner)?.children?.get('env')),
  );
  const others = [
    readHostKeys(userConfig.define ?? {}, root),
    ...instancesIn(plugins).flatMap((other) => (other === definer ? [] : globalsOf(other, root))),
  ];
  const isEverywhere =
    !include && !exclude && !plugins.some((plugin) => instanceOf(plugin) === definer && isNarrowed(plugin));

  function canTake({ path, isTypeof }: Key, json: string): boolean {
    const [first = '', env, name = ''] = path;
    const own = nodesAlong(root, path);
    const isAlone =
      !isTypeof &&
      !own.at(-1)!.children &&
      !own.at(-1)!.typeofKey &&
      own.filter(({ key }) => key).length === 1;
    const isShared = others
      .map((other) => nodesAlong(other, path))
      .some((nodes) => nodes.length === path.length || nodes.some(({ key }) => key));
    if (!isAlone || isShared) return false;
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
    return json && canTake(key, json) ? { key, json } : [];
  });
  // The others are set as real variables too, so that a test can stub one as undefined.
  const env = variables.flatMap(([name, value]) =>
    isUnset(name) && value.kind === 'literal' && value.type !== 'undefined'
      ? [[name, value.type === 'string' ? JSON.parse(value.text) : value.text]]
      : [],
  );
  return {
    ...configNote(
      noteNameOf(definer),
      taken.map(({ key }) => key.index),
    ),
    define: Object.fromEntries(taken.map(({ key, json }) => [key.path.join('.'), json])),
    ...(env.length > 0 && { test: { env: Object.fromEntries(env) } }),
  };
}

const noteNameOf = (definer: Definer) => `handed to Vitest:${definer.fingerprint()}`;

/** Returns the indexes of the keys that Vitest supplies by itself, because `configureTests` has given them to it. */
export function keysOfVitest(definer: Definer, config: ResolvedConfig): Set<number> {
  return new Set(readConfigNote(config, noteNameOf(definer)) as number[] | undefined);
}

export const vitest: DefineFeature = {
  precedesVitest: true,
  viteConfig(definer, userConfig, { command }, plugins) {
    const isTestRun = command === 'serve' && process.env.VITEST && isVitest({ plugins });
    return isTestRun ? configureTests(definer, userConfig, plugins) : {};
  },
  // The code that we print for the other keys depends on the variables that were set when the run started.
  allowsVitestCache: (definer, config) => keysOfVitest(definer, config).size === definer.keys.length,
};

/**
 * `vi.stubGlobal` and `vi.stubEnv` change the real global or variable. So a key that Vitest has not taken reads the real one
 * once that differs from how the test file found it.
 */
export function createOverrideFinder(
  { options }: Definer,
  config: ResolvedConfig & TestConfig,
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
    const atStart: unknown = config.test?.env?.[name] ?? config.env[name] ?? process.env[name];
    const shown = first === IMPORT_META || typeof atStart !== 'boolean' ? atStart : atStart ? '1' : '';
    const start = JSON.stringify(shown) ?? 'void 0';
    if (first === IMPORT_META)
      return { test: `${first}.env${accessor(name)} !== ${start}`, read: `${first}.env${accessor(name)}` };
    const read = `globalThis.process?.env?.[${quote(name)}]`;
    // In browser mode there is no real `process`, and `vi.stubEnv` sets `import.meta.env` alone.
    return { test: `!!globalThis.process?.versions & ${read} !== ${start}`, read };
  };
}
