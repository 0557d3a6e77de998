import { embedded, literal, type Mode } from './mode.js';
import { scriptMode } from './script.js';
import { styleMode } from './style.js';

const MARKDOWN_STOPS = /\\[`<]|`+|~{3,}|<!--|^\uFEFF?<(?:script|style)\b[^<>]*>/gm;
/** Only indentation and the marks of quotations and lists may come before a fence. */
const AFTER_FENCE = /(?<=^[\uFEFF \t>*+\d.)-]*(?:`{3,}|~{3,}))(?:(?<=~)|(?![^`\n\r]*`))/my;
const COMMENT_END = /-->/g;

const closingFence = (fence: string) => new RegExp(`^[ \\t>]*${fence[0]}{${fence.length},}[ \\t]*$`, 'gm');
const restOfCodeSpan = (ticks: string) => new RegExp(`.*?(?<!\`)\`{${ticks.length}}(?!\`)`, 'y');

/** Reads Markdown or MDX, where code fences and code spans are text. */
export const MARKDOWN: Mode = {
  place: { kind: 'markup', comments: ['<!-- -->', '{/* */}'], showsCode: false },
  isUnfinished: false,
  step(cursor) {
    const stop = cursor.skipPast(MARKDOWN_STOPS);
    if (stop === undefined || stop.startsWith('\\')) return MARKDOWN;
    if (stop === '<!--') return literal(COMMENT_END, MARKDOWN);
    if (stop.includes('<script')) return embedded(scriptMode({}), /<\/script>/g, MARKDOWN);
    if (stop.includes('<style')) return embedded(styleMode({}), /<\/style>/g, MARKDOWN);
    if (cursor.peek(AFTER_FENCE)) return literal(closingFence(stop), MARKDOWN);
    if (stop.startsWith('`')) cursor.take(restOfCodeSpan(stop));
    return MARKDOWN;
  },
};
