/**
 * Four spaces make a line of Markdown code, but not if they only place it in a list, a paragraph or an element:
 *
 *     1. Step
 *
 *         <!-- #if PRO -->
 *
 * This follows the block structure of https://spec.commonmark.org as far as that needs. In doubt a line is not code,
 * because a directive that is taken for text would ship its branch.
 */

/** A quotation, or the width by which a list item or a footnote indents its content. */
type Container = '>' | number;

const QUOTE = /^ {0,3}> ?/;
const ITEM = /^ {0,3}(?:[-+*]|\d{1,9}[.)])(?: {1,4}(?=\S)| |$)/;
const FOOTNOTE = /^ {0,3}\[\^[^\]]+\]: */;
const RULE = /^ {0,3}([-*_])(?: *\1){2,} *$/;
const HEADING = /^ {0,3}#{1,6}(?: |$)/;
const UNDERLINE = /^ {0,3}(?:=+|-+) *$/;
const FENCE = /^ {0,3}(`{3,}(?!.*`)|~{3,})/;
const RAW_ELEMENT = /^ {0,3}<(?:script|style|pre|textarea)(?:[ >]|$)/i;
const COMMENT = /^ {0,3}<!--/;
const DIRECTIVE = /^ *<!--\s*#.*--> *$/;
const CODE_INDENT = 4;

function expandTabs(line: string): string {
  return line.split('\t').reduce((before, part) => before + ' '.repeat(4 - (before.length % 4)) + part);
}

/** Returns the line without the marks of the containers that it continues, and how many those are. */
function continueContainers(line: string, containers: readonly Container[]): [rest: string, depth: number] {
  let [rest, depth] = [line, 0];
  for (const container of containers) {
    const isInItem = container !== '>' && rest.slice(0, container).trim() === '';
    const width = isInItem ? container : container === '>' && QUOTE.exec(rest)?.[0].length;
    if (!width) break;
    rest = rest.slice(width);
    depth++;
  }
  return [rest, depth];
}

/** Returns the line without the marks of the containers that it opens, and those containers. */
function openContainers(line: string, isInParagraph: boolean): [rest: string, opened: Container[]] {
  const opened: Container[] = [];
  for (let rest = line; ;) {
    const [quote, footnote] = [QUOTE.exec(rest), FOOTNOTE.exec(rest)];
    // Only an item that has text, and no other number than 1, may interrupt a paragraph.
    const mayBeItem = !isInParagraph || opened.length > 0 || /^ *(?:[-+*]|1[.)]) +\S/.test(rest);
    const mark = (quote ?? footnote ?? (mayBeItem && !RULE.test(rest) ? ITEM.exec(rest) : null))?.[0];
    if (!mark) return [rest, opened];
    opened.push(quote ? '>' : footnote ? CODE_INDENT : mark.length + Number(!mark.endsWith(' ')));
    rest = rest.slice(mark.length);
  }
}

/** For the first line of a block that goes on past blank lines, returns what its last line matches. */
function closerOf(line: string): RegExp | undefined {
  const fence = FENCE.exec(line)?.[1];
  if (fence) return new RegExp(`^ {0,3}${fence}${fence[0]}* *$`);
  const closer = RAW_ELEMENT.test(line) ? /<\/(?:script|style|pre|textarea)>/i : COMMENT.test(line) && /-->/;
  return closer && !closer.test(line) ? closer : undefined;
}

/** Returns the lines that are indented code, in order. */
export function findIndentedCode(markdown: string): { start: number; end: number }[] {
  const lines = [];
  const containers: Container[] = [];
  let closer: RegExp | undefined;
  let isInParagraph = false;
  /** No line is code from a tag or a directive up to the next blank line. */
  let followsMarkup = false;

  for (const { 0: whole, 1: text = '', index } of markdown.matchAll(/\uFEFF?([^\n\r]*)(?:\r\n?|\n|$)/g)) {
    const [inside, depth] = continueContainers(expandTabs(text), containers);
    if (closer && depth === containers.length) {
      if (closer.test(inside)) closer = undefined;
      continue;
    }
    const continuesParagraph: boolean = isInParagraph && depth === containers.length;
    const [rest, opened] = openContainers(inside, continuesParagraph);
    const indent = rest.search(/\S/);
    if (opened.length > 0) isInParagraph = false;
    const isCode: boolean = indent >= CODE_INDENT && !isInParagraph && !followsMarkup;
    if (isCode) lines.push({ start: index, end: index + whole.length });
    followsMarkup = inside.trim() !== '' && !isCode && (followsMarkup || rest[indent] === '<');
    // The line of a directive is removed, so the list around it goes on.
    if (!isCode && DIRECTIVE.test(inside)) continue;

    closer = closerOf(rest);
    const endsParagraph: boolean =
      RULE.test(rest) ||
      HEADING.test(rest) ||
      COMMENT.test(rest) ||
      (continuesParagraph && UNDERLINE.test(inside));
    const isText: boolean = indent !== -1 && !isCode && !closer && !endsParagraph;
    // A paragraph may go on in a line that lacks the marks of its containers.
    if (!(isInParagraph && isText)) containers.splice(depth, Infinity, ...opened);
    isInParagraph = isText;
  }
  return lines;
}
