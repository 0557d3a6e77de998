import { resolve } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { Position } from '../../../../types/api.cjs';
import type { Source } from '../../../host/source.js';
import { markupFileOf } from '../../../host/vite/requests.js';
import { createFileFilter } from '../../../options/filter.js';
import { editedText } from '../../../utils/edits.js';
import { isVirtual, withoutQuery } from '../../../utils/files.js';
import { isScript } from '../../../utils/languages.js';
import { errorAt, positionAt } from '../../../utils/position.js';
import type { Replacer } from '../../instance.js';
import { MAY_HOLD_DIRECTIVE, type Range } from './candidates.js';
import { findDropped } from './dropped.js';
import { DirectiveError } from './error.js';
import { readConditions } from './options.js';

export type File = Pick<Source, 'id' | 'code'> & Partial<Pick<Source, 'kind' | 'keepsQuery'>>;

export interface Reader {
  /** Returns whether the directives of this file are ours to read. */
  accepts(file: Omit<File, 'code'>): boolean;
  /** Returns the ranges to remove, none for a file that is not accepted. A mistake throws an error with its position. */
  findDropped(file: File): Range[];
  /** As `findDropped`, for a text that may be another project's. A mistake gives no ranges. */
  tryFindDropped(file: File): Range[];
}

/** Matches the folders of a dependency, from the first `node_modules` to the name of the innermost package. */
const DEPENDENCY = /\/node_modules\/(?:.*\/node_modules\/)?(?:@[^/]+\/)?[^/]+(?=\/)/;
const LANGUAGE_IN_QUERY = /[?&]lang(\.\w+)(?:&|$)/;

/** Returns a path whose extension gives the language, or `undefined` for a part of a file that has been read whole. */
function pathForLanguage(id: string): string | undefined {
  // `A.vue?vue&type=style&lang.scss` is normally cut from a file that we have read, but `<style src>` comes from disk.
  const extension = LANGUAGE_IN_QUERY.exec(id)?.[1];
  if (extension) return withoutQuery(id) + extension;
  return markupFileOf(id) === undefined || /[?&]src[=&]/.test(id) ? id : undefined;
}

export function createReader({ options, filter }: Replacer, root: string): Reader {
  const conditions = readConditions(options.conditions)!;
  const includes = [options.include ?? []].flat().map((pattern) => createFileFilter(pattern, null));
  const project = normalizePath(resolve(root));

  /**
   * A dependency has directives for a preprocessor of its own. `include` names it if a pattern matches because of the
   * package's folders, as `node_modules/kit/**` and `/kit/` do. A pattern for every `.js` file would match without them.
   */
  function isUnnamedDependency(id: string): boolean {
    const path = normalizePath(id);
    // The project itself may lie below a `node_modules`.
    const start = path.startsWith(`${project}/`) ? project : '';
    const outside = start + path.slice(start.length).replace(DEPENDENCY, '');
    return outside !== path && !includes.some(({ accepts }) => accepts({ id }) && !accepts({ id: outside }));
  }

  function accepts(file: Omit<File, 'code'>): boolean {
    // `assets` and `publicFiles` name their files, so `include` need not.
    if (file.kind === 'asset' || file.kind === 'public file') return !filter.excludes(file);
    return !isVirtual(file.id) && filter.accepts(file) && !isUnnamedDependency(file.id);
  }

  function read(file: File): Range[] {
    const { id, code } = file;
    const path = MAY_HOLD_DIRECTIVE.test(code) && accepts(file) && pathForLanguage(id);
    return path ? findDropped(code, path, conditions) : [];
  }

  const readOr = (onMistake: (error: DirectiveError, file: File) => Range[]) => (file: File) => {
    try {
      return read(file);
    } catch (error) {
      if (!(error instanceof DirectiveError)) throw error;
      return onMistake(error, file);
    }
  };

  return {
    accepts,
    findDropped: readOr(({ offset, message }, { id, code }) => {
      throw errorAt(positionAt(withoutQuery(id), code, offset), message);
    }),
    tryFindDropped: readOr(() => []),
  };
}

/** Returns the code with the lines of these ranges emptied, so that every other line keeps its number. */
export function emptyLines(code: string, ranges: readonly Range[]): string {
  return editedText(
    code,
    ranges.map((range) => ({ ...range, text: code.slice(range.start, range.end).replace(/[^\r\n]+/g, '') })),
  );
}

/** Sorts the lines of the dropped ranges. A file whose conditions all hold has `directives`, but no `branches`. */
export function droppedLines(code: string, ranges: readonly Range[]) {
  const lines = ranges.flatMap(({ start, end }) => code.slice(start, end).match(/\S.*/g) ?? []);
  return {
    directives: lines.filter((line) => MAY_HOLD_DIRECTIVE.test(line)),
    branches: lines.filter((line) => !MAY_HOLD_DIRECTIVE.test(line)),
  };
}

/** Returns the position of a file's first directive, if the file has a dropped branch. */
export function findBranch(reader: Reader, { id, code }: File): Position | undefined {
  const dropped = reader.tryFindDropped({ id, code });
  const hasBranch = droppedLines(code, dropped).branches.length > 0;
  return hasBranch ? positionAt(withoutQuery(id), code, dropped[0]!.start) : undefined;
}

/**
 * Returns the text that takes the place of a dropped range. In code it keeps the line breaks, so that the line numbers
 * stay right in a compiler's errors and in the maps of a component's blocks, which take no account of our map.
 */
export function fillerFor({ start, end }: Range, source: Source): string {
  const language = source.language();
  const isCompiled =
    source.kind === 'module' && (isScript(language) || /^(?:css|vue|svelte|astro)$/.test(language));
  return isCompiled ? source.code.slice(start, end).replace(/[^\n]+/g, '') : '';
}
