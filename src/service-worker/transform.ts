import type { Plugin, Rollup } from 'vite';
import type { HookOutput } from '../../types/api.cjs';
import { applyEdits, type Edit } from '../edit/apply.js';
import { type Context, mapOptionsFor, warn } from '../rollup/context.js';
import { languageOf } from '../rollup/host.js';
import { parseModule } from '../rollup/parse.js';
import { isWorkerWrapper } from '../vite/requests.js';
import type { App } from './bundle.js';
import { findDeadRegistrations } from './dead.js';
import { createReader, findRegistrations } from './find.js';
import { assertCanBePublished, isDependency, type Target, targetOfImport, toTarget } from './targets.js';
import { IMPORT_ROOT, newUrl, underBase, type UrlCode } from './urls.js';

/** The targets of the app, by the module that registers them. */
export type Registry = Map<string, Target[]>;

export type UrlOf = (context: Rollup.PluginContext, target: Target) => UrlCode | Promise<UrlCode>;

const MAY_REGISTER = /serviceWorker|[wW]orklet|Workbox|Serwist|register\(\s*new URL/;

export function applyIfAny(
  context: Context,
  { config }: App,
  code: string,
  edits: readonly Edit[],
  wantsMap: boolean,
): HookOutput | null {
  if (edits.length === 0) return null;
  return applyEdits(
    code,
    edits,
    wantsMap ? mapOptionsFor(context, { hires: 'boundary' }, config.command === 'serve') : undefined,
  );
}

function printImport({ format }: Target, url: UrlCode): string {
  const options = `{ type: "${format === 'es' ? 'module' : 'classic'}" }`;
  return `export default { url: ${url.isFromRoot ? `${newUrl(url)}.href` : url.path}, options: ${options} };${url.isFromRoot ? IMPORT_ROOT : ''}`;
}

/** On a server, `?serviceworker` gives the same object and bundles nothing. */
export function createServerPlugin({ config, options }: App): Plugin {
  return {
    name: 'service-worker:server',
    applyToEnvironment: (environment) => environment.config.consumer === 'server',
    load(id) {
      const target = targetOfImport(id, options.filename);
      return (
        target &&
        printImport(target, {
          path: JSON.stringify(underBase(config, target.kind, target.fileName!)),
          isFromRoot: false,
        })
      );
    },
  };
}

/** The hooks that record the app's targets, and point the code at the URL that `urlOf` gives for each. */
export function createSourceHooks(app: App, registry: Registry, urlOf: UrlOf) {
  const { config, options } = app;

  function register(id: string, target: Target): void {
    assertCanBePublished(target, [...registry.values()].flat(), config);
    registry.set(id, [...(registry.get(id) ?? []), target]);
  }

  async function load(this: Rollup.PluginContext, id: string): Promise<string | null> {
    const target = targetOfImport(id, options.filename);
    if (!target) return null;
    registry.delete(id);
    register(id, target);
    return printImport(target, await urlOf(this, target));
  }

  async function handler(
    this: Rollup.TransformPluginContext,
    code: string,
    id: string,
  ): Promise<HookOutput | null> {
    if (targetOfImport(id, options.filename)) return null;
    registry.delete(id);
    if (
      !MAY_REGISTER.test(code) ||
      isWorkerWrapper(id) ||
      /^(?:css|json|html|text)$/.test(languageOf(id, undefined))
    )
      return null;
    if (isDependency(id, config) && !code.includes('import.meta')) return null;
    const parsed = parseModule(this as Context, code, 'js');
    // Vite's own parse comes next, and reports the syntax error.
    if ('complaint' in parsed) return null;

    const importer = { id, code, resolve: async (url: string) => (await this.resolve(url, id))?.id };
    const reader = createReader(code, parsed.program);
    const edits: Edit[] = [];
    let needsRoot = false;
    for (const registration of findRegistrations(reader)) {
      const target = await toTarget(registration, importer, config, options.filename);
      if (!target) continue;
      register(id, target);
      const url = await urlOf(this, target);
      needsRoot ||= url.isFromRoot;
      edits.push({ start: registration.start, end: registration.end, text: newUrl(url) });
    }
    for (const { message, position } of findDeadRegistrations(
      importer,
      reader,
      config,
      [...registry.values()].flat(),
    )) {
      warn(this as Context, message, position, config.command === 'serve');
    }
    if (needsRoot) edits.push({ start: code.length, end: code.length, text: IMPORT_ROOT });
    return applyIfAny(this as Context, app, code, edits, true);
  }

  // The dev server must also hear of a module that no longer registers anything.
  return {
    load,
    transform: config.command === 'build' ? { filter: { code: MAY_REGISTER }, handler } : handler,
  };
}
