/** Gives the text of a file without its dropped lines, for the parts of Vite's dev server that do not call `transform`. */
import { normalizePath } from '@rollup/pluginutils';
import type { Plugin, ResolvedConfig } from 'vite';
import { instancesIn } from '../../../host/plugin-list.js';
import { describeModule } from '../../../host/source.js';
import { editedText } from '../../../utils/edits.js';
import { readSource } from '../../../utils/files.js';
import type { Replacer } from '../../instance.js';
import { createReader, fillerFor, type Reader } from './reader.js';

/** An environment of the dev server. Vite 5 has none, and runs the plugins of its config. */
interface Scope {
  config: Pick<ResolvedConfig, 'root' | 'plugins'>;
  plugins?: readonly Plugin[];
}

const readersByList = new WeakMap<readonly Plugin[], Reader[]>();

/** Returns a reader for each plugin with `conditions` that applies to the environment, in the order in which they run. */
export function readersOf({ config, plugins = config.plugins }: Scope): Reader[] {
  if (!readersByList.has(plugins)) {
    const replacers = instancesIn(plugins).filter(({ name }) => name === 'replace') as Replacer[];
    const readers = replacers.flatMap((one) =>
      one.options.conditions ? createReader(one, config.root) : [],
    );
    readersByList.set(plugins, readers);
  }
  return readersByList.get(plugins)!;
}

/** Returns the code as `transform` would pass it on. A mistake in a directive throws. */
export function keptText(readers: readonly Reader[], path: string, text: string): string {
  const id = normalizePath(path);
  return readers.reduce((code, reader) => {
    const source = describeModule(
      { context: undefined, code, id, meta: undefined, position: 'first' },
      false,
    );
    const edits = reader.findDropped(source).map((range) => ({ ...range, text: fillerFor(range, source) }));
    return editedText(code, edits);
  }, text);
}

/** As `keptText`, for the file on disk. Returns `undefined` if it loses nothing. */
export function readKept(readers: readonly Reader[], path: string): string | undefined {
  const id = normalizePath(path);
  const code = readers.some((reader) => reader.accepts({ id })) ? (readSource(id) ?? '') : '';
  const kept = keptText(readers, id, code);
  return kept === code ? undefined : kept;
}
