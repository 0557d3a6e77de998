import type { ResolvedConfig, UserConfig } from 'vite';
import { isKnownGlobal } from '../define/dts/declarations.js';
import type { Definer } from '../define/definer.js';
import type { KeyNode } from '../define/keys/table.js';
import { accessor } from '../define/print/printed.js';
import type { FindOverride } from '../define/print/objects.js';
import { isStructure, quote, type Value } from '../define/keys/value.js';
import { IMPORT_META } from '../syntax/globals.js';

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

/** Sets the variables that keys name and the environment lacks, so that a test can also stub one as undefined. */
export function variablesForTests({ options }: Definer, { test }: UserConfig & TestConfig): TestConfig {
  const variables = ENVIRONMENTS.flatMap((owner) =>
    membersOf(options.table.root.children?.get(owner)?.children?.get('env')),
  )
    .filter(
      ([name]) =>
        !(name in process.env) && test?.env?.[name] === undefined && !/^(?:DEV|PROD|SSR)$/.test(name),
    )
    .flatMap(([name, value]) =>
      value.kind === 'literal' && value.type !== 'undefined'
        ? [[name, value.type === 'string' ? JSON.parse(value.text) : value.text]]
        : [],
    );
  return variables.length > 0 ? { test: { env: Object.fromEntries(variables) } } : {};
}

/**
 * `vi.stubGlobal` and `vi.stubEnv` change the real global or variable. So under Vitest a key reads the real one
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
            read: `globalThis${[first, ...rest].map(accessor).join('')}`,
          }
        : undefined;
    }
    const [env, name] = rest;
    if (env !== 'env' || name === undefined || rest.length > 2 || name === 'SSR') return undefined;
    const read = `${first === IMPORT_META ? first : 'globalThis.process?'}.env${accessor(name)}`;
    const atStart: unknown = config.test?.env?.[name] ?? config.env[name] ?? process.env[name];
    const shown = first === IMPORT_META || typeof atStart !== 'boolean' ? atStart : atStart ? '1' : '';
    return { test: `${read} !== ${JSON.stringify(shown) ?? 'void 0'}`, read };
  };
}
