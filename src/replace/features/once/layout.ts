export interface ChunkModule {
  id: string;
  /** The module's code as it stands in the chunk. Old Rollup does not give it. */
  code: string | undefined;
  /** Where that code is in the chunk, when this is certain. */
  start: number | undefined;
}

/** Each miss costs a pass over the chunk, and this many mean that another plugin has rewritten it. */
const MOST_MISSES = 32;

/** Finds the modules in a chunk. `addon` gives the text of its banner and the like. */
export function layOutChunk(
  code: string,
  rendered: readonly Omit<ChunkModule, 'start'>[],
  addon: (name: 'banner' | 'intro' | 'outro' | 'footer') => string,
): ChunkModule[] {
  const modules = rendered
    .filter((module) => module.code !== '')
    .map((module): ChunkModule => ({ ...module, start: undefined }));
  if (place(modules, code, 0, code.length)) return modules;

  // A banner can repeat a module word for word.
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

/**
 * Two modules may have the same code, so finding a module's text does not prove its place. We search for the modules in
 * order from the start, and again from the end, and trust a place on which both agree. Returns whether all are certain.
 */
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
