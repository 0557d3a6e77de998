import { isAbsolute, relative } from 'node:path';
import type { Position } from '../../types/api.cjs';

export type LineColumn = Omit<Position, 'file'>;

/** Turns offsets into lines and columns, in one pass over the text when they ascend. */
export function createLocator(code: string): (offset: number) => LineColumn {
  let line = 1;
  let lineStart = 0;
  let lineEnd = code.indexOf('\n');
  return (offset) => {
    if (offset < lineStart) [line, lineStart, lineEnd] = [1, 0, code.indexOf('\n')];
    while (lineEnd !== -1 && lineEnd < offset) {
      line++;
      lineStart = lineEnd + 1;
      lineEnd = code.indexOf('\n', lineStart);
    }
    return { line, column: offset - lineStart };
  };
}

export function positionAt(file: string, code: string, offset: number): Position {
  return { file, ...createLocator(code)(offset) };
}

export function displayPath(id: string): string {
  const path = isAbsolute(id) ? relative(process.cwd(), id) : id;
  return path.replaceAll('\\', '/').replaceAll('\0', '');
}

export function displayPosition({ file, line, column }: Position): string {
  return `${displayPath(file)} (${line}:${column})`;
}

export function errorAt(position: Position, message: string, options?: ErrorOptions): Error {
  const error = new Error(`${displayPosition(position)}: ${message}`, options);
  return Object.assign(error, { id: position.file, loc: position });
}
