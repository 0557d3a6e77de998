import { lowerBound } from '../../../../utils/search.js';
import { embedded, literal, type Mode } from './mode.js';
import { scriptMode } from './script.js';
import { styleMode } from './style.js';

const MARKDOWN_STOPS = /\\[`<]|`+|~{3,}|<!--|^\uFEFF?<(?:script|style)\b[^<>]*>/gm;
/** Only indentation and the marks of quotations and lists may come before a fence. */
const AFTER_FENCE = /(?<=^[\uFEFF \t>*+\d.)-]*(?:`{3,}|~{3,}))(?:(?<=~)|(?![^`\n\r]*`))/my;
const COMMENT_END = /-->/g;

const closingFence = (fence: string) => new RegExp(`^[ \\t>]*${fence[0]}{${fence.length},}[ \\t]*$`, 'gm');
const restOfCodeSpan = (ticks: string) => new RegExp(`.*?(?<!\`)\`{${ticks.length}}(?!\`)`, 'y');

/** Reads Markdown or MDX, where code fences and code spans are text. So are the lines of `indentedCode`, which ascend. */
export function markdownMode(indentedCode: readonly { start: number; end: number }[]): Mode {
  const ends = indentedCode.map(({ end }) => end);
  const mode: Mode = {
    place: { kind: 'markup', comments: ['<!-- -->', '{/* */}'], showsCode: false },
    isUnfinished: false,
    step(cursor) {
      const stop = cursor.skipPast(MARKDOWN_STOPS);
      const line = indentedCode[lowerBound(ends, cursor.at)];
      if (line && line.start < cursor.at) {
        cursor.at = line.end;
        return mode;
      }
      if (stop === undefined || stop.startsWith('\\')) return mode;
      if (stop === '<!--') return literal(COMMENT_END, mode);
      if (stop.includes('<script')) return embedded(scriptMode({}), /<\/script>/g, mode);
      if (stop.includes('<style')) return embedded(styleMode({}), /<\/style>/g, mode);
      if (cursor.peek(AFTER_FENCE)) return literal(closingFence(stop), mode);
      if (stop.startsWith('`')) cursor.take(restOfCodeSpan(stop));
      return mode;
    },
  };
  return mode;
}
