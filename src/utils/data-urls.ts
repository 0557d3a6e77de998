import { decodeTextFile } from './encoding.js';

export interface DataUrl {
  /** Where the URL starts in the text. For a URL inside another, that is where the outermost one starts. */
  offset: number;
  mediaType: string;
  text: string;
}

/** Each level is read once more, so without a limit `data:,data:,data:,...` would take quadratic time. */
const MOST_LEVELS = 12;

/** Returns a RegExp for the end of a URL's content. Unless that is base64, it depends on what has opened the URL. */
function endOfContent(text: string, start: number, isBase64: boolean): RegExp {
  if (isBase64) return /[^\w+/=%\\-]|\\(?!\/)/g;
  const opener = text[start - 1] ?? '';
  if (!/["'`]/.test(opener)) return opener === '(' ? /(?<!\\)\)/g : /[\s"<>]/g;
  // A stylesheet inside a string has escaped quotes, as in `"url(\"data:...\")"`.
  return new RegExp(text[start - 2] === '\\' ? `\\\\?${opener}` : `(?<!\\\\)${opener}`, 'g');
}

function decodeContent(content: string, isBase64: boolean): Buffer {
  if (isBase64 && !content.includes('%')) return Buffer.from(content, 'base64');
  const bytes = Buffer.from(content)
    .toString('latin1')
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return Buffer.from(bytes, isBase64 ? 'base64' : 'latin1');
}

function decodeLevel(text: string, level: number): DataUrl[] {
  const urls: DataUrl[] = [];
  const header = /\bdata:([\w.+-]+\\?\/[\w.+-]+)?(;[\w.+=%; -]*)?,/gi;
  for (let match; (match = header.exec(text));) {
    const { 1: mediaType = 'text/plain', 2: parameters = '', index: offset } = match;
    const isBase64 = /; *base64$/i.test(parameters);
    const end = endOfContent(text, offset, isBase64);
    const start = (end.lastIndex = header.lastIndex);
    header.lastIndex = end.exec(text)?.index ?? text.length;
    const decoded = decodeTextFile(decodeContent(text.slice(start, header.lastIndex), isBase64))?.text;
    if (!decoded) continue;
    urls.push({ offset, mediaType: mediaType.replace('\\', '').toLowerCase(), text: decoded });
    if (level < MOST_LEVELS)
      for (const inner of decodeLevel(decoded, level + 1)) urls.push({ ...inner, offset });
  }
  return urls;
}

/** Returns the content of each data URL in the text, and of those inside them. Binary content is passed over. */
export function decodeDataUrls(text: string): DataUrl[] {
  return decodeLevel(text, 1);
}
