import type { ScriptLanguage } from '../utils/languages.js';
import { lex, type Span } from './lexer.js';
import { type Node, staticName } from './node.js';
import { parseScript } from './parser.js';
import { isNode } from './walk.js';

function spansOfNode(node: Node, parent: Node | undefined): Span[] {
  const { start, end } = node;
  if (node.type === 'JSXText') return [{ start, end, kind: 'jsx-text' }];
  if (node.type === 'TemplateLiteral') {
    const isRaw = parent?.type === 'TaggedTemplateExpression' && staticName(parent.tag) === 'raw';
    return node.quasis.map((piece) => ({
      start: piece.start - 1,
      end: piece.end + (piece.tail ? 1 : 2),
      kind: isRaw ? 'raw-template' : 'template',
      open: start,
    }));
  }
  if (node.type !== 'Literal') return [];
  if ('regex' in node) return [{ start, end, kind: 'regexp' }];
  const kind = parent?.type === 'JSXAttribute' ? 'jsx-attribute' : 'string';
  return typeof node.value === 'string' ? [{ start, end, kind }] : [];
}

/** Returns a script's spans from the parser's tree, including strings in types, or `undefined` if it does not parse. */
export function parseSpans(code: string, language: ScriptLanguage): Span[] | undefined {
  const parsed = parseScript(code, language);
  if ('complaint' in parsed) return undefined;
  const spans = (parsed.comments ?? []).map(({ start = 0, end = 0 }): Span => ({
    start,
    end,
    kind: 'comment',
  }));
  const nodes: [Node, Node?][] = [[parsed.program]];
  for (const [node, parent] of nodes) {
    for (const span of spansOfNode(node, parent)) spans.push(span);
    for (const child of Object.values(node).flat()) if (isNode(child)) nodes.push([child, node]);
  }
  return spans.sort((a, b) => a.start - b.start);
}

/**
 * Returns a script's strings, comments and other spans in order. It tries the lexer first, which is quicker, and the
 * parser if the lexer gives up. Returns `undefined` if neither can read the script.
 */
export function findSpans(code: string, language: ScriptLanguage): readonly Span[] | undefined {
  return lex(code)?.spans ?? parseSpans(code, language);
}
