import type { FilterPattern } from '../../types/api.cjs';
import { load } from '../load.js';
import { withoutQuery } from './ids.js';

/** With `anyQuery`, a pattern may match the id either with or without its query. */
export interface FileFilter {
  /** Passes `include` and `exclude`. */
  accepts(id: string, anyQuery: boolean): boolean;
  /** Is named by `exclude`. */
  excludes(id: string, anyQuery: boolean): boolean;
}

function createMatcher(patterns: NonNullable<FilterPattern>): FileFilter['accepts'] {
  const matches = load('@rollup/pluginutils').createFilter(patterns);
  return (id, anyQuery) => matches(id) || (anyQuery && id.includes('?') && matches(withoutQuery(id)));
}

/** No pattern matches a virtual module, so one is accepted only when there is no `include`. */
export function createFileFilter(include: FilterPattern, exclude: FilterPattern): FileFilter {
  const includes = include === null ? () => true : createMatcher(include);
  const excludes = exclude === null ? () => false : createMatcher(exclude);
  return { accepts: (id, anyQuery) => includes(id, anyQuery) && !excludes(id, anyQuery), excludes };
}
