import { readFileSync } from 'node:fs';

export interface TextFile {
  /** The text, without its byte-order mark. */
  text: string;
  /** The file has no byte-order mark and is not UTF-8. We do not know its code page, so we can add only ASCII. */
  isLegacy: boolean;
  encode(text: string): Buffer;
}

// oxlint-disable-next-line no-control-regex -- these are what tells binary data from text
const BINARY = /[\0-\x08\x0E-\x19\x1C-\x1F]|^%PDF-/;

type Encoding = 'utf8' | 'utf16le' | 'utf16be' | 'latin1';

const MARKS: [Encoding, number[]][] = [
  ['utf8', [0xef, 0xbb, 0xbf]],
  ['utf16le', [0xff, 0xfe]],
  ['utf16be', [0xfe, 0xff]],
];

function decode(bytes: Buffer, encoding: Encoding): string | undefined {
  if (encoding.startsWith('utf16') && bytes.length % 2 !== 0) return undefined;
  return encoding === 'utf16be' ? Buffer.from(bytes).swap16().toString('utf16le') : bytes.toString(encoding);
}

function encode(text: string, encoding: Encoding): Buffer {
  return encoding === 'utf16be' ? Buffer.from(text, 'utf16le').swap16() : Buffer.from(text, encoding);
}

/** UTF-16 without a byte-order mark can be told by the zero in most of its high bytes. */
function guessEncodings(bytes: Buffer): Encoding[] {
  const sample = bytes.subarray(0, 512);
  const hasZerosAt = (parity: number) =>
    sample.filter((byte, index) => byte === 0 && index % 2 === parity).length > sample.length / 3;
  if (hasZerosAt(1)) return ['utf16le'];
  return hasZerosAt(0) ? ['utf16be'] : ['utf8', 'latin1'];
}

/** Returns `undefined` for a binary file. Encoding the text unchanged gives back the very same bytes. */
export function decodeTextFile(bytes: Buffer): TextFile | undefined {
  const [marked, mark = []] = MARKS.find(([, start]) => start.every((byte, at) => bytes[at] === byte)) ?? [];
  const body = bytes.subarray(mark.length);
  for (const encoding of marked && marked !== 'utf8' ? [marked] : guessEncodings(body)) {
    const text = decode(body, encoding);
    if (text === undefined || BINARY.test(text) || !encode(text, encoding).equals(body)) continue;
    return {
      text,
      isLegacy: encoding === 'latin1',
      encode: (edited) => Buffer.concat([Buffer.from(mark), encode(edited, encoding)]),
    };
  }
  return undefined;
}

/** Returns the text of a file. It is empty if the file is binary, or if a plugin has removed it again. */
export function readTextFile(path: string): string {
  try {
    return decodeTextFile(readFileSync(path))?.text ?? '';
  } catch {
    return '';
  }
}
