import { load } from '../load.js';

export function isVirtual(id: string): boolean {
  return id.includes('\0');
}

export function withoutQuery(id: string): string {
  const query = id.indexOf('?');
  return query === -1 ? id : id.slice(0, query);
}

/** A path as Vite writes it in ids. */
export function withSlashes(path: string): string {
  return path.replaceAll('\\', '/');
}

export function isFile(path: string): boolean {
  return load('node:fs').statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
}

/** The module's file as it is on disk, where there is one. */
export function readSource(id: string): string | undefined {
  try {
    return load('node:fs')
      .readFileSync(withoutQuery(id), 'utf8')
      .replace(/^\uFEFF/, '');
  } catch {
    return undefined;
  }
}
