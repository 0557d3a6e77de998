import { isThenable } from '../promise.js';
import type { Chunk, OutputOptions } from './context.js';

export interface ChunkModule {
  id: string;
  /** As rendered. Old Rollup does not give it. */
  code: string | undefined;
  /** Where that code is in the chunk, when this is certain. */
  start: number | undefined;
}

/** Each miss costs a pass over the chunk, and this many mean that another plugin has rewritten it. */
const MOST_MISSES = 32;

/** The modules that put code in the chunk, in order. */
export function layOutChunk(code: string, chunk: Chunk, output: OutputOptions | undefined): ChunkModule[] {
  const modules = Object.entries(chunk.modules ?? {})
    .filter(([, rendered]) => rendered.renderedLength !== 0)
    .map(([id, rendered]): ChunkModule => ({ id, code: rendered.code?.trim(), start: undefined }))
    .filter((module) => module.code !== '');
  if (place(modules, code, 0, code.length)) return modules;

  // A banner can repeat a module word for word.
  const addon = (name: keyof OutputOptions) => addonText(output?.[name], chunk);
  let from = 0;
  let to = code.length;
  for (const text of [addon('banner'), addon('intro')]) {
    if (text && code.includes(text, from)) from = code.indexOf(text, from) + text.length;
  }
  for (const text of [addon('footer'), addon('outro')]) {
    const at = text ? code.lastIndexOf(text, to - text.length) : -1;
    if (at >= from) to = at;
  }
  place(modules, code, from, to);
  return modules;
}

/** A place is certain when packing the modules from either end agrees on it. Says whether all found are. */
function place(modules: ChunkModule[], code: string, from: number, to: number): boolean {
  const found: { module: ChunkModule; text: string; earliest: number }[] = [];
  let cursor = from;
  let misses = 0;
  for (const module of modules) {
    module.start = undefined;
    if (module.code === undefined || misses >= MOST_MISSES) continue;
    const earliest = code.indexOf(module.code, cursor);
    if (earliest === -1 || earliest + module.code.length > to) {
      misses++;
      continue;
    }
    found.push({ module, text: module.code, earliest });
    cursor = earliest + module.code.length;
  }
  cursor = to;
  for (const { module, text, earliest } of found.reverse()) {
    cursor = code.lastIndexOf(text, cursor - text.length);
    if (cursor === earliest) module.start = earliest;
  }
  return found.every(({ module }) => module.start !== undefined);
}

function addonText(addon: unknown, chunk: Chunk): string {
  const text: unknown = typeof addon === 'function' ? addon(chunk) : addon;
  // The host has its own call, and reports a rejection from there.
  if (isThenable(text)) text.then(undefined, () => {});
  return typeof text === 'string' ? text.trim() : '';
}
