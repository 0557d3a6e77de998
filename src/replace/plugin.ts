import type { FlatReplaceOptions, RollupReplaceOptions, SubstitutePlugin } from '../../types/api.cjs';
import { createChecks } from '../checks/checks.js';
import { createCodeFilter } from '../hosts/code-filter.js';
import { type Context, isVite, type Transform, warnOnce } from '../hosts/context.js';
import { type Build, type BuildHooks, restartsForEachOutput } from '../hosts/definition.js';
import { createFileFilter } from '../hosts/filter.js';
import { createFingerprint } from '../hosts/fingerprint.js';
import { createModuleNotes } from '../hosts/notes.js';
import { createPlugin } from '../hosts/plugin.js';
import { type DevServer, emitPublicFiles, servePublicFiles } from '../hosts/vite/public-files.js';
import { HTML_PAGE, RAW_IMPORT, STYLESHEET } from '../hosts/vite/requests.js';
import { createChunkPass } from './chunk-pass.js';
import { createDevPageHook, createPublicFileProcessor } from './documents.js';
import { createMatcher } from './matcher.js';
import { createModulePass } from './module-pass.js';
import { resolveOptions } from './options.js';
import type { ModuleNote, Replacer } from './substitution.js';

/** What Vite has turned into a script, or taken away, by the time a `post` plugin sees it. */
const TEXT_BEFORE_POST = new RegExp(
  [RAW_IMPORT, STYLESHEET, HTML_PAGE].map(({ source }) => source).join('|'),
);

export function replace(input?: RollupReplaceOptions | FlatReplaceOptions): SubstitutePlugin {
  const options = resolveOptions(input);
  const { rules, phase, enforce, publicFiles } = options;
  const matcher = createMatcher(options);
  const filter = createFileFilter(options.include, options.exclude);
  const replacer: Replacer = { options, matcher, filter, echoesInMarkup: new Map() };
  const emitWarnings = warnOnce(options.warnings);
  const fingerprint = createFingerprint(() => [
    rules.map(({ label, value }) => [
      label,
      typeof value === 'object' ? describeObject(value) : String(value),
    ]),
    [options.patterns, options.delimiters, options.preventAssignment, options.include, options.exclude],
  ]);

  // Without the values, so that a cached module's notes are found again after, say, a timestamp has changed.
  const notesKey = createFingerprint(() => [
    rules.map(({ label }) => label),
    [options.delimiters, options.include, options.exclude],
  ]);

  function createHooks(build: Build): BuildHooks {
    const notes = createModuleNotes<ModuleNote>(() => `replace:${notesKey()}`);
    const state = { hadModulePass: false, hasInformed: false };
    const hooks: BuildHooks = {};
    if (phase !== 'chunks') {
      const modulePass = createModulePass(replacer, build, notes);
      const earlyIds = enforce === 'post' ? TEXT_BEFORE_POST : RAW_IMPORT;
      const transform: Transform = function (code, id) {
        state.hadModulePass = true;
        return build.isDedicated && isVite(this) && earlyIds.test(id)
          ? null
          : modulePass.call(this, code, id);
      };
      hooks.buildStart = function (this: Context) {
        state.hadModulePass = true;
        if (!restartsForEachOutput(build, this)) state.hasInformed = false;
        emitWarnings(this);
      };
      Object.assign(hooks, { transform, earlyTransform: { ids: earlyIds, handler: modulePass } });
    }
    if (phase !== 'modules') {
      const chunkPass = createChunkPass(replacer, build, notes, state);
      hooks.renderChunk = function (...args) {
        // An output plugin has had no earlier hook.
        emitWarnings(this);
        return chunkPass.apply(this, args);
      };
    }
    if (publicFiles) {
      hooks.generateBundle = function (output, bundle) {
        return emitPublicFiles(this, output, bundle, publicFiles, createPublicFileProcessor(replacer, build));
      };
    }
    return hooks;
  }

  return createPlugin({
    name: 'replace',
    enforce,
    workers: options.workers,
    checks: createChecks({
      ...options,
      plugin: 'replace',
      keys: rules,
      assets: /\.(?:html|css)$/,
      notesKey,
    }),
    fingerprint,
    hasLiveValues: rules.some(({ value }) => typeof value === 'function' || value instanceof Promise),
    codeFilter: () => matcher.words && createCodeFilter(matcher.words),
    createHooks,
    appHooks: {
      ...(phase !== 'chunks' && {
        transformIndexHtml: { order: 'pre', handler: createDevPageHook(replacer) },
      }),
      ...(publicFiles && {
        configureServer: (server: DevServer) =>
          servePublicFiles(server, publicFiles, createPublicFileProcessor(replacer)),
      }),
    },
  });
}

/** An object without a prototype has no text, which is an error only once it is used. */
function describeObject(value: object | null): string {
  return value === null || 'toString' in value ? String(value) : 'object';
}
