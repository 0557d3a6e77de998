import type { Edit } from './edit.js';

// Kinds of character. Two in a row share a segment when they have one of the two low bits in common.
const OTHER = 0;
const WORD = 1;
const SPACE = 2;
const LINE_END = 4;
const [LF, CR, COMMA, SEMICOLON, ZERO] = [10, 13, 44, 59, 65];
const BASE64 = Buffer.from('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/');

/** By UTF-16 code unit. */
const KINDS = new Uint8Array(1 << 16).fill(OTHER);
for (const unit of [...BASE64.subarray(0, 62), '_'.charCodeAt(0)]) KINDS[unit] = WORD;
for (const unit of Buffer.from(' \t')) KINDS[unit] = SPACE;
KINDS[LF] = LINE_END;
const RARE_LINE_ENDS = [CR, 0x2028, 0x2029];

/** Code is copied out in blocks, as a typed array is read several times faster than a string. */
const BLOCK = 4096;
const units = new Uint16Array(BLOCK);
const unitBytes = Buffer.from(units.buffer);
const boundaries = new Int32Array(BLOCK + 1);
const IS_BIG_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 0;

/** Shared by all maps, and turned into a string whenever one more block might not fit. */
const bytes = Buffer.allocUnsafeSlow(1 << 18);
const view = new DataView(bytes.buffer);
const FULL = bytes.length - 10 * BLOCK;

/** A step of up to this many columns along both lines is copied from the tables, as two 32-bit halves. */
const LONGEST_STEP = 511;
const STEP_HALVES = new Int32Array(2 * (LONGEST_STEP + 1));
const STEP_LENGTHS = new Uint8Array(LONGEST_STEP + 1);

function endsLine(text: string, at: number): boolean {
  const unit = text.charCodeAt(at);
  return KINDS[unit] === LINE_END && !(unit === CR && text.charCodeAt(at + 1) === LF);
}

function writeNumber(at: number, value: number): number {
  let rest = value < 0 ? (-value << 1) | 1 : value << 1;
  for (; rest > 31; rest >>>= 5) bytes[at++] = BASE64[(rest & 31) | 32]!;
  bytes[at] = BASE64[rest]!;
  return at + 1;
}

function writeStep(at: number, columns: number): number {
  bytes[at] = COMMA;
  const next = writeNumber(at + 1, columns);
  bytes[next] = bytes[next + 1] = ZERO;
  return writeNumber(next + 2, columns);
}

function fillStepTables(): void {
  for (let columns = 0; columns <= LONGEST_STEP; columns++) {
    STEP_LENGTHS[columns] = writeStep(0, columns);
    STEP_HALVES.set([view.getInt32(0, true), view.getInt32(4, true)], 2 * columns);
  }
}

// The state of the map being written. In variables, since V8 drops the code that it compiled for an object's
// shape when the last such object is collected.
let encoded = '';
let used = 0;
let isLineEmpty = true;
/** Where the output and the source have got to, counted from the last segment, as the format has it. */
let columnsAhead = 0;
let sourceLinesAhead = 0;
let sourceColumn = 0;
let lastSourceColumn = 0;
let lastName = 0;

function flush(upTo: number): 0 {
  encoded += bytes.toString('latin1', 0, upTo);
  return 0;
}

function writeSegment(name: number): void {
  let at = used > FULL ? flush(used) : used;
  if (!isLineEmpty) bytes[at++] = COMMA;
  at = writeNumber(at, columnsAhead);
  bytes[at++] = ZERO;
  at = writeNumber(writeNumber(at, sourceLinesAhead), sourceColumn - lastSourceColumn);
  if (name !== -1) {
    at = writeNumber(at, name - lastName);
    lastName = name;
  }
  used = at;
  isLineEmpty = false;
  columnsAhead = sourceLinesAhead = 0;
  lastSourceColumn = sourceColumn;
}

function endOutputLine(): void {
  if (used > FULL) used = flush(used);
  bytes[used++] = SEMICOLON;
  isLineEmpty = true;
  columnsAhead = 0;
}

function endSourceLine(): void {
  sourceLinesAhead++;
  sourceColumn = 0;
}

function passSource(code: string, start: number, end: number): void {
  for (let offset = start; offset < end; offset++) {
    if (endsLine(code, offset)) endSourceLine();
    else sourceColumn++;
  }
}

/** Fills `boundaries`, with the block's length after the last, and gives their number. */
function findBoundaries(block: string): number {
  const { length } = block;
  unitBytes.write(block, 'utf16le');
  if (IS_BIG_ENDIAN) unitBytes.subarray(0, 2 * length).swap16();
  let count = 0;
  for (let offset = 0, previous = OTHER; offset < length; offset++) {
    const kind = KINDS[units[offset]!]!;
    // Arithmetic, because words are too short for a branch to be predicted.
    boundaries[count] = offset;
    count += ((kind & previous & (WORD | SPACE)) - 1) >>> 31;
    previous = kind;
  }
  boundaries[count] = length;
  return count;
}

/** Maps the boundaries from `index` to the end of the line, where both sides move in step. Gives the next. */
function copyLine(index: number, count: number): number {
  writeSegment(-1);
  const first = boundaries[index]!;
  let last = first;
  let at = used;
  for (index++; index < count; index++) {
    const offset = boundaries[index]!;
    if (KINDS[units[offset]!] === LINE_END) break;
    const columns = offset - last;
    if (columns <= LONGEST_STEP) {
      view.setInt32(at, STEP_HALVES[2 * columns]!, true);
      view.setInt32(at + 4, STEP_HALVES[2 * columns + 1]!, true);
      at += STEP_LENGTHS[columns]!;
    } else at = writeStep(at, columns);
    last = offset;
  }
  used = at;
  columnsAhead = boundaries[index]! - last;
  lastSourceColumn += last - first;
  sourceColumn += boundaries[index]! - first;
  return index;
}

function copy(code: string, start: number, end: number): void {
  for (let block = start; block < end; block += BLOCK) {
    const count = findBoundaries(code.slice(block, Math.min(end, block + BLOCK)));
    for (let index = 0; index < count;) {
      const offset = boundaries[index]!;
      if (KINDS[units[offset]!] !== LINE_END) {
        index = copyLine(index, count);
        continue;
      }
      if (units[offset] === LF || endsLine(code, block + offset)) {
        endOutputLine();
        endSourceLine();
      } else {
        columnsAhead++;
        sourceColumn++;
      }
      index++;
    }
  }
}

/** Each line of a value maps to the start of what it replaces. Text that replaces nothing maps nowhere. */
function insert({ start, end, text }: Edit, name: number): void {
  for (let offset = 0, isLineStart = true; offset < text.length; offset++) {
    if (isLineStart && start < end) writeSegment(name);
    isLineStart = endsLine(text, offset);
    if (isLineStart) endOutputLine();
    else columnsAhead++;
  }
}

/**
 * A map with a segment for each word, each run of spaces and each other character. magic-string's
 * `hires: 'boundary'` traces the same, but takes four times as long and gives hosts more to merge.
 */
export function encodeBoundaryMap(code: string, edits: readonly Edit[], countsOnlyLineFeeds: boolean) {
  if (STEP_LENGTHS[0] === 0) fillStepTables();
  for (const unit of RARE_LINE_ENDS) KINDS[unit] = countsOnlyLineFeeds ? SPACE : LINE_END;
  used = columnsAhead = sourceLinesAhead = sourceColumn = lastSourceColumn = lastName = 0;
  isLineEmpty = true;
  const names = new Map<string, number>();
  let copied = 0;
  for (const edit of edits) {
    copy(code, copied, edit.start);
    if (edit.name !== undefined && !names.has(edit.name)) names.set(edit.name, names.size);
    insert(edit, edit.name === undefined ? -1 : names.get(edit.name)!);
    passSource(code, edit.start, edit.end);
    copied = edit.end;
  }
  copy(code, copied, code.length);
  flush(used);
  const mappings = encoded;
  encoded = '';
  return { mappings, names: [...names.keys()] };
}
