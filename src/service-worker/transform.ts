import type { Rollup } from 'vite';
import type { HookOutput } from '../../types/api.cjs';
import { applyEdits, type Edit } from '../edit/apply.js';
import { type Context, mapOptionsFor } from '../rollup/context.js';
import { languageOf } from '../rollup/host.js';
import { parseModule } from '../rollup/parse.js';
import { isWorkerWrapper } from '../vite/requests.js';
import type { App } from './bundle.js';
import { findRegistrations, MAY_REGISTER } from './find.js';
import { assertNameIsFree, type Target, toTarget } from './targets.js';

/** The targets of the app, by the module that registers them. */
export type Registry = Map<string, Target[]>;

/** A service worker must come from the page's own origin, even when the assets do not. */
export function absoluteUrl(base: string, { kind }: Target, fileName: string): string {
  const path = kind === 'service worker' ? base.replace(/^(?:\w+:)?\/\/[^/]*/, '') : base;
  return `new URL(${JSON.stringify(path + encodeURI(fileName))}, self.location.href)`;
}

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

/** Records the module's registrations, and points each at the expression that `urlOf` gives. */
export async function rewriteRegistrations(
  context: Rollup.TransformPluginContext,
  app: App,
  registry: Registry,
  { code, id }: { code: string; id: string },
  urlOf: (target: Target) => string | Promise<string>,
): Promise<HookOutput | null> {
  const { config, options } = app;
  registry.delete(id);
  if (!MAY_REGISTER.test(code) || !code.includes('import.meta')) return null;
  if (isWorkerWrapper(id) || /^(?:css|json|html|text)$/.test(languageOf(id, undefined))) return null;
  const parsed = parseModule(context as Context, code, 'js');
  // Vite's own parse comes next, and reports the syntax error.
  if ('complaint' in parsed) return null;

  const importer = { id, code, resolve: async (url: string) => (await context.resolve(url, id))?.id };
  const edits: Edit[] = [];
  for (const registration of findRegistrations(code, parsed.program)) {
    const target = await toTarget(registration, importer, config, options.filename);
    if (!target) continue;
    assertNameIsFree(target, [...registry.values()].flat(), config);
    registry.set(id, [...(registry.get(id) ?? []), target]);
    edits.push({ start: registration.start, end: registration.end, text: await urlOf(target) });
  }
  return applyIfAny(context as Context, app, code, edits, true);
}
