import { type Dirent, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';

export function isVirtual(id: string): boolean {
  return id.includes('\0');
}

export function isInNodeModules(id: string): boolean {
  return /[\\/]node_modules[\\/]/.test(id);
}

export function withoutQuery(id: string): string {
  const query = id.indexOf('?');
  return query === -1 ? id : id.slice(0, query);
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    // `statSync` also throws for a path that leads through a file, or that is too long.
    return false;
  }
}

/** Returns the text of the module's file on disk, or `undefined` if it has none. */
export function readSource(id: string): string | undefined {
  try {
    return readFileSync(withoutQuery(id), 'utf8').replace(/^\uFEFF/, '');
  } catch {
    return undefined;
  }
}

/** Returns nothing for a folder that is missing or cannot be read. */
export function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** Returns the paths of all files below a folder, relative to it and written with slashes. */
export function listFiles(folder: string, prefix = ''): string[] {
  return readdirSync(join(folder, prefix)).flatMap((entry) => {
    const name = posix.join(prefix, entry);
    return statSync(join(folder, name)).isDirectory() ? listFiles(folder, name) : [name];
  });
}
