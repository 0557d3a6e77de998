import { posix } from 'node:path';
import { createFilter } from '@rollup/pluginutils';
import type { FilterPattern } from '../../types/api.cjs';
import { withoutQuery } from '../utils/files.js';

/** A pattern may match the id with or without its query, unless `keepsQuery` is set. */
export interface FilteredFile {
  id: string;
  keepsQuery?: boolean | undefined;
}

export interface FileFilter {
  /** Returns whether the file passes both `include` and `exclude`. */
  accepts(file: FilteredFile): boolean;
  /** Returns whether `exclude` names the file. */
  excludes(file: FilteredFile): boolean;
}

function createMatcher(patterns: NonNullable<FilterPattern>): FileFilter['accepts'] {
  const matches = createFilter(patterns);
  return ({ id, keepsQuery }) =>
    matches(id) || (!keepsQuery && id.includes('?') && matches(withoutQuery(id)));
}

/** No pattern matches a virtual module, so one is accepted only when there is no `include`. */
export function createFileFilter(include: FilterPattern, exclude: FilterPattern): FileFilter {
  const includes = include === null ? () => true : createMatcher(include);
  const excludes = exclude === null ? () => false : createMatcher(exclude);
  return { accepts: (file) => includes(file) && !excludes(file), excludes };
}

/** Returns a test for paths inside `folder`. Globs are relative to it, or to `root`. A RegExp may match either form. */
export function createPathMatcher(
  patterns: FilterPattern,
  folder: string,
  root: string,
): (name: string) => boolean {
  const list = [patterns ?? []].flat();
  const globs = list.filter((pattern) => typeof pattern === 'string');
  const regExps = list.filter((pattern) => typeof pattern !== 'string');
  const filters =
    globs.length > 0 ? [folder, root].map((base) => createFilter(globs, null, { resolve: base })) : [];
  return (name) => {
    const path = posix.join(folder, name);
    return (
      filters.some((matches) => matches(path)) ||
      regExps.some((regExp) => name.search(regExp) !== -1 || path.search(regExp) !== -1)
    );
  };
}

/** Returns a test for the names of output files. Globs are not resolved against the working directory. */
export function createNameMatcher(patterns: FilterPattern): (fileName: string) => boolean {
  if (patterns === null) return () => false;
  const list = [patterns]
    .flat()
    .map((pattern) => (typeof pattern === 'string' ? posix.normalize(pattern) : pattern));
  return createFilter(list, null, { resolve: false });
}
