import type { Plugin, Rollup } from 'vite';
import type { HookOutput } from '../../types/api.cjs';
import { applyEdits, type Edit } from '../utils/edits.js';
import { type Context, mapOptionsFor, warn } from '../host/context.js';
import { languageOfId } from '../utils/languages.js';
import { parseModule } from '../host/parse.js';
import { sourcePosition } from '../host/source-position.js';
import { REGISTERING_CLASSES } from '../host/unofficial/workbox.js';
import { isWorkerWrapper } from '../host/vite/requests.js';
import type { AppSettings } from './bundle.js';
import { findDeadRegistrations } from './dead.js';
import { createReader, findRegistrations } from './find.js';
import {
  assertCanBePublished,
  type Importer,
  isDependency,
  type WorkerEntry,
  entryOfImport,
  toEntry,
} from './entries.js';
import { underBase, type UrlCode, urlPrinterFor } from './urls.js';

/** The entries of the app, by the module that registers them. */
export type Registry = Map<string, WorkerEntry[]>;

export type UrlOf = (context: Rollup.PluginContext, entry: WorkerEntry) => UrlCode | Promise<UrlCode>;

const MAY_REGISTER = new RegExp(
  String.raw`serviceWorker|[wW]orklet|${REGISTERING_CLASSES.join('|')}|register\(\s*new URL`,
);

export function applyIfAny(
  context: Context,
  { config }: AppSettings,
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

function printImport({ format }: WorkerEntry, url: UrlCode): string {
  const { importRoot, newUrl } = urlPrinterFor('');
  const options = `{ type: "${format === 'es' ? 'module' : 'classic'}" }`;
  return `export default { url: ${url.isFromRoot ? `${newUrl(url)}.href` : url.path}, options: ${options} };${url.isFromRoot ? importRoot : ''}`;
}

/** On a server, `?serviceworker` gives the same object and bundles nothing. */
export function createServerPlugin({ config, options }: AppSettings): Plugin {
  return {
    name: 'service-worker:server',
    applyToEnvironment: (environment) => environment.config.consumer === 'server',
    load(id) {
      const entry = entryOfImport(id, options.filename);
      return (
        entry &&
        printImport(entry, {
          path: JSON.stringify(underBase(config, entry.kind, entry.fileName!)),
          isFromRoot: false,
        })
      );
    },
  };
}

/** The hooks that record the app's entries, and point the code at the URL that `urlOf` gives for each. */
export function createSourceHooks(app: AppSettings, registry: () => Registry, urlOf: UrlOf) {
  const { config, options } = app;

  function register(id: string, entry: WorkerEntry): void {
    assertCanBePublished(entry, [...registry().values()].flat(), config);
    registry().set(id, [...(registry().get(id) ?? []), entry]);
  }

  async function load(this: Rollup.PluginContext, id: string): Promise<string | null> {
    const entry = entryOfImport(id, options.filename);
    if (!entry) return null;
    registry().delete(id);
    register(id, entry);
    return printImport(entry, await urlOf(this, entry));
  }

  async function handler(
    this: Rollup.TransformPluginContext,
    code: string,
    id: string,
  ): Promise<HookOutput | null> {
    if (entryOfImport(id, options.filename)) return null;
    registry().delete(id);
    if (!MAY_REGISTER.test(code) || isWorkerWrapper(id) || /^(?:css|json|html|text)$/.test(languageOfId(id)))
      return null;
    if (isDependency(id, config) && !code.includes('import.meta')) return null;
    const parsed = parseModule(this as Context, code, 'js');
    // Vite's own parse comes next, and reports the syntax error.
    if ('complaint' in parsed) return null;

    const importer: Importer = {
      id,
      locate: (offset) => sourcePosition(this as Context, id, code, offset),
      resolve: async (url) => (await this.resolve(url, id))?.id,
    };
    const reader = createReader(code, parsed.program);
    const edits: Edit[] = [];
    const { importRoot, newUrl } = urlPrinterFor(code);
    let needsRoot = false;
    for (const registration of findRegistrations(reader)) {
      const entry = await toEntry(registration, importer, config, options.filename);
      if (!entry) continue;
      register(id, entry);
      const url = await urlOf(this, entry);
      needsRoot ||= url.isFromRoot;
      edits.push({ start: registration.start, end: registration.end, text: newUrl(url) });
    }
    for (const { message, position } of findDeadRegistrations(
      importer,
      reader,
      config,
      [...registry().values()].flat(),
    )) {
      warn(this as Context, message, position, config.command === 'serve');
    }
    if (needsRoot) edits.push({ start: code.length, end: code.length, text: importRoot });
    return applyIfAny(this as Context, app, code, edits, true);
  }

  // The dev server must also hear of a module that no longer registers anything.
  return {
    load,
    transform: config.command === 'build' ? { filter: { code: MAY_REGISTER }, handler } : handler,
  };
}
