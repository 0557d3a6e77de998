import type { NormalizedOutputOptions, RenderedChunk } from 'rollup';
import type { HookOutput, Position } from '../../types/api.cjs';
import { type Language, languageOfCode } from '../utils/languages.js';
import { positionAt } from '../utils/position.js';
import type { Changes } from './changes.js';
import { type Context, warn } from './context.js';
import type { ListPosition, TransformMeta } from './hooks.js';
import { sourcePosition } from './source-position.js';

/** The arguments of one call of `transform`, and where in the list of plugins it runs. */
export interface TransformCall {
  context: Context;
  code: string;
  id: string;
  meta: TransformMeta | undefined;
  position: ListPosition;
}

/** A text in which to replace keys. Every step of a plugin receives one. */
export interface Source {
  /** A `page` is HTML that the dev server sends. In a build, Vite passes a page through `transform` as a module. */
  kind: 'module' | 'chunk' | 'page' | 'asset' | 'public file';
  /** A module's id, or the name of a file. */
  id: string;
  code: string;
  /** The `this` of the hook that is running, if there is one. */
  context: Context;
  wantsMap: boolean;
  /** `include` and `exclude` must match the id with its query. Otherwise `*.js` also matches `a.js?v=1`. */
  keepsQuery?: boolean;
  language(): Language;
  /** For messages. Returns where the author wrote what now stands at this offset. */
  locate(offset: number): Position;
  warn(message: string, position?: Position): void;

  /** Set for a module. */
  position?: ListPosition;
  /** Set for a module in Rolldown. */
  meta?: TransformMeta | undefined;
  /** The bundler has compiled the module's TypeScript and JSX by now, whatever the file's name says. */
  isLowered?: boolean;
  /** The module is a file of a dependency, which Vite's optimizer is bundling for the dev server. */
  isPrebundled?: boolean;
  /** Set for an asset that a plugin has written to disk by itself: the file's path. */
  writtenTo?: string | undefined;
  /** Set for a chunk. */
  rendered?: { chunk: RenderedChunk; output: NormalizedOutputOptions | undefined };
  /** Set when `code` is a text inside something else, such as a `?raw` import. Returns that whole, with the changes. */
  wrap?(changes: Changes): HookOutput;
}

export function describeModule(
  { context, code, id, meta, position }: TransformCall,
  wantsMap: boolean,
): Source {
  return {
    kind: 'module',
    id,
    code,
    context,
    meta,
    position,
    wantsMap,
    // @rollup/plugin-replace takes the query for part of the id. A wrapper that passes no context may run in Vite.
    keepsQuery: context?.meta !== undefined,
    language: () => languageOfCode(code, id, meta?.moduleType),
    locate: (offset) => sourcePosition(context, id, code, offset),
    warn: (message, at) => warn(context, message, at),
  };
}

export function describeChunk(
  context: Context,
  code: string,
  chunk: RenderedChunk,
  output: NormalizedOutputOptions | undefined,
): Source {
  const id = chunk.fileName;
  return {
    ...describeText('chunk', id, code, 'js', (message, at) => warn(context, message, at)),
    context,
    wantsMap: output === undefined || Boolean(output.sourcemap),
    keepsQuery: true,
    rendered: { chunk, output },
  };
}

/** Describes a text that no compiler has changed and that has no source map, such as a public file. */
export function describeText(
  kind: Source['kind'],
  id: string,
  code: string,
  language: Language,
  onWarning: Source['warn'],
): Source {
  return {
    kind,
    id,
    code,
    context: undefined,
    wantsMap: false,
    language: () => language,
    locate: (offset) => positionAt(id, code, offset),
    warn: onWarning,
  };
}
