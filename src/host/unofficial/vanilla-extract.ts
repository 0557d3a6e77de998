import type { Plugin, ResolvedConfig, Rollup } from 'vite';
import type { Site } from '../../syntax/walk.js';
import { callHook } from '../plugin-list.js';
import { editablePlugins, hasPlugin } from './vite.js';

const PLUGIN_NAME = /^vite-plugin-vanilla-extract$/;
const STYLESHEET = /\.css\.[cm]?[jt]sx?(?:$|\?)/;

export const HOW_TO_ADMIT_PLUGINS =
  "Add `unstable_pluginFilter: ({ name }) => ['define', 'replace', 'vite-tsconfig-paths'].includes(name)` to its options. The last name is the filter's default.";

/**
 * vanilla-extract evaluates `.css.ts` files in a Vite server of its own.
 * Test: test/frameworks/frameworks.test.js
 */
export function usesVanillaExtract(config: ResolvedConfig): boolean {
  return hasPlugin(config, PLUGIN_NAME);
}

/**
 * With `unstable_mode: 'transform'`, vanilla-extract evaluates nothing, and adds this import instead.
 * Test: test/frameworks/frameworks.test.js
 */
export function isEvaluatedStylesheet(id: string, code: string): boolean {
  return STYLESHEET.test(id) && !code.includes('@vanilla-extract/css/fileScope');
}

/**
 * vanilla-extract's server loads the config file anew, and so lacks the keys that `define` hands over. The environments lack them too.
 * Test: test/frameworks/frameworks.test.js
 */
export function definedForEvaluation(config: ResolvedConfig): object {
  return (config.environments?.client ?? config).define ?? {};
}

function isPlainValue({ field, parent }: Site): boolean {
  if (field === 'init') return parent!.parent?.parent?.node.type === 'ExportNamedDeclaration';
  return field === 'elements' ? isPlainValue(parent!) : field === 'value' && parent!.node.type === 'Property';
}

/**
 * A string such as that of `style({ color: '__BRAND__' })` or `export const brand = '__BRAND__'` comes out of
 * vanilla-extract as it went in. Returns the id of the CSS in which `replace` can find it, or else `undefined`.
 * Test: test/frameworks/frameworks.test.js
 */
export function stylesheetWith(string: Site, file: string): string | undefined {
  return STYLESHEET.test(file) && isPlainValue(string) ? `${file}.vanilla.css` : undefined;
}

/**
 * Calls `after` for each file that vanilla-extract has evaluated. If that has failed, what `after` returns is added to
 * the error. No hook tells us of such a failure in dev, so vanilla-extract's `transform` is wrapped.
 * Test: test/frameworks/frameworks.test.js
 */
export function followEvaluations(
  config: ResolvedConfig,
  after: (context: Rollup.PluginContext, id: string) => Promise<string | undefined>,
): void {
  const index = config.plugins.findIndex(({ name }) => PLUGIN_NAME.test(name));
  const plugin = config.plugins[index]!;
  const { transform } = plugin;
  async function handler(this: Rollup.PluginContext, code: string, id: string, ...rest: unknown[]) {
    let result: Rollup.TransformResult;
    try {
      result = (await callHook(transform, this as never, [code, id, ...rest])) as Rollup.TransformResult;
    } catch (error) {
      const cause = await after(this, id);
      if (cause && error instanceof Error) error.message += `\n${cause}`;
      throw error;
    }
    const compiled = typeof result === 'string' ? result : result?.code?.toString();
    if (compiled !== undefined && isEvaluatedStylesheet(id, compiled)) await after(this, id);
    return result;
  }
  const wrapped = typeof transform === 'object' ? { ...transform, handler } : handler;
  editablePlugins(config)[index] = { ...plugin, transform: wrapped } as Plugin;
}
