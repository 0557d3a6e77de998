/**
 * The fast path. In most modules a key is simply read, as in `if (process.env.NODE_ENV !== 'production')`, and the
 * tokens around it prove that. Such a module is edited without being parsed.
 */
import type { Changes } from '../../host/changes.js';
import type { Edit } from '../../utils/edits.js';
import { compileNarrowed } from '../../utils/narrowing.js';
import { IMPORT_META, wordFor } from '../../syntax/globals.js';
import { endOfMatch, type Lexed, lex, LINE_END, wordEndingAt } from '../../syntax/lexer.js';
import { createReadProver, nextToken } from '../../syntax/plain-reads.js';
import { forEachWord, wordSearch } from '../../syntax/words.js';
import type { Key, KeyNode } from '../keys/table.js';

const MEMBER = /\.[\w$]+(?![\\\u0080-\uFFFF])/y;
/** A name may not mean the global in a `with` statement, nor near a declaration of Flow or TypeScript. */
const WITH = /\bwith\s*[(/]/g;
const TYPE_DECLARATION =
  /\b(?:declare|enum|implements|interface|namespace|satisfies|type) +(?!(?:as|in|instanceof|of)\b)[\w${]/g;
/** Values that need no parentheses anywhere. The one exception, a whole number before a dot, is checked below. */
const SIMPLE_VALUE = { literal: /^(?:["\d]|true$|false$|null$)/, expression: /^'[^'\\\n]*'$/ };
const GLOBAL_OBJECT = /\bglobal(?:This)?\b/g;
const UNUSUAL_NEIGHBOUR = /[\\\u0080-\uFFFF]/;

interface Walked {
  node: KeyNode;
  end: number;
  /** The code goes on to a member that leads to no key. */
  leavesKeys: boolean;
}

/** Follows `.name` after `.name` as far as the keys go. */
function walkKeys(code: string, node: KeyNode, end: number): Walked {
  for (let next; node.children && (next = endOfMatch(MEMBER, code, end)) !== -1; end = next) {
    const name = code.slice(end + 1, next);
    const child = node.children.get(name);
    if (!child) return { node, end, leavesKeys: name !== 'hasOwnProperty' };
    node = child;
  }
  return { node, end, leavesKeys: false };
}

function hasKeyOnTheWay(node: KeyNode | undefined): boolean {
  return node !== undefined && (node.key !== undefined || hasKeyOnTheWay(node.parent));
}

function simpleValueOf({ key, children, typeofKey }: KeyNode): string | undefined {
  if (!key || children || typeofKey || key.label === 'module' || key.label === 'exports') return undefined;
  const { value } = key;
  return typeof value === 'object' && 'text' in value && SIMPLE_VALUE[value.kind].test(value.text)
    ? value.text
    : undefined;
}

/** Returns whether a global RegExp matches anywhere outside strings and comments. */
function occursInCode(pattern: RegExp, code: string, { spanAt }: Lexed): boolean {
  pattern.lastIndex = 0;
  for (let match; (match = pattern.exec(code));) {
    const span = spanAt(match.index);
    if (!span) return true;
    pattern.lastIndex = span.end;
  }
  return false;
}

/** A search for the roots of just one module would have to be compiled anew for each. */
const rootSearches = new WeakMap<KeyNode, (code: string) => RegExp | undefined>();

function searchForRoots(root: KeyNode, code: string): RegExp {
  if (!rootSearches.has(root))
    rootSearches.set(root, compileNarrowed([...root.children!.keys()].map(wordFor), wordSearch));
  return rootSearches.get(root)!(code) ?? wordSearch([]);
}

/**
 * Returns the same edits as parsing would, or `undefined` on any doubt. Each place that spells a key's first name must
 * be proven to be a plain read, or no reference at all. A module that passes cannot declare that name, so it needs no
 * scope analysis. `hasNoTypes` says that a compiler has taken out any types.
 */
export function scanPlainReads(
  code: string,
  root: KeyNode,
  roots: ReadonlySet<string>,
  hasNoTypes = false,
): Changes | undefined {
  if (['globalThis', 'global', 'arguments'].some((name) => roots.has(name))) return undefined;
  if (roots.has(IMPORT_META) && code.includes('import_meta')) return undefined;
  const lexed = lex(code);
  if (!lexed || occursInCode(WITH, code, lexed)) return undefined;
  if (!hasNoTypes && (code.includes('@flow') || occursInCode(TYPE_DECLARATION, code, lexed)))
    return undefined;
  return scanLexed(code, lexed, root, roots);
}

function scanLexed(
  code: string,
  lexed: Lexed,
  root: KeyNode,
  roots: ReadonlySet<string>,
): Changes | undefined {
  const { isRead, isLabel } = createReadProver(code, lexed);
  const edits: Edit[] = [];
  const keys: Key[] = [];
  let namesGlobalObject: boolean | undefined;
  const mayBeOnGlobalObject = () => (namesGlobalObject ??= occursInCode(GLOBAL_OBJECT, code, lexed));

  /** Adds the edit for the reference, if it needs one. Like the next two functions, it returns false on any doubt. */
  function scanReference(start: number, first: KeyNode, firstEnd: number): boolean {
    const { node, end, leavesKeys } = walkKeys(code, first, firstEnd);
    if (!hasKeyOnTheWay(node)) {
      if (leavesKeys) return true;
      const before = lexed.previous(start);
      const word = wordEndingAt(code, before, lexed);
      const after = nextToken(code, end);
      const next = code[after] ?? '';
      // `name(` is a call or a method, which reads no key and declares nothing. A line break before the `(` may end a
      // declaration, as in `let name`.
      if (next === '(')
        return !LINE_END.test(code.slice(end, after)) && word !== 'function' && code[before] !== '*';
      return word === 'typeof' && !node.typeofKey && !/[.[?`]/.test(next);
    }
    const text = simpleValueOf(node);
    if (text === undefined || (code[end] === '.' && /^\d+$/.test(text)) || !isRead(start, end)) return false;
    edits.push({ start, end, text, name: node.key!.label });
    keys.push(node.key!);
    return true;
  }

  /** A name after a dot is only a property, unless it is part of `import.meta` or is read from the global object. */
  function scanMember(start: number, dot: number, word: string): boolean {
    const last = lexed.previous(code[dot - 1] === '?' ? dot - 1 : dot);
    const owner = wordEndingAt(code, last, lexed);
    if (owner === 'import' && word === 'meta' && roots.has(IMPORT_META)) {
      const metaStart = start - 'import.'.length;
      return (
        code.startsWith(IMPORT_META, metaStart) &&
        scanReference(metaStart, root.children!.get(IMPORT_META)!, start + word.length)
      );
    }
    let inner = last;
    while (code[inner] === ')') inner = lexed.previous(inner);
    return !/^global(?:This)?$/.test(wordEndingAt(code, inner, lexed));
  }

  function scanWord(start: number, word: string): boolean {
    const end = start + word.length;
    const span = lexed.spanAt(start);
    if (span?.kind === 'comment') return true;
    if (span) {
      // A string can name a key too, as in `globalThis['KEY']` and `require('node:process')`.
      const isWholeString = /["'`:0\0]/.test(code[start - 1]!) && /["'`?]/.test(code[end] ?? '');
      if (!isWholeString) return true;
      const open = lexed.previous(span.start);
      const callee =
        code[open] === '(' && code[span.end] === ')' ? wordEndingAt(code, lexed.previous(open), lexed) : '';
      const isPassedOn = callee.startsWith('.') && callee !== '.hasOwnProperty';
      return isPassedOn || !(word === 'process' || mayBeOnGlobalObject());
    }
    if (UNUSUAL_NEIGHBOUR.test((code[start - 1] ?? '') + (code[end] ?? ''))) return false;
    const before = lexed.previous(start);
    if (code[before] === '.' && !code.startsWith('...', before - 2)) {
      // In `1. KEY` the dot ends a number, and starts no member.
      return (before === start - 1 || !/\d/.test(code[before - 1]!)) && scanMember(start, before, word);
    }
    if (code[start - 1] === '#' || !roots.has(word)) return true;
    if (isLabel(start, end)) return !mayBeOnGlobalObject();
    return scanReference(start, root.children!.get(word)!, end);
  }

  const words = new Set([...roots].map(wordFor));
  let isProven = true;
  forEachWord(code, searchForRoots(root, code), (word, start) => {
    // A word inside the last edit is skipped: with the keys `a.b` and `b`, that `b` is already replaced.
    if (isProven && words.has(word) && start >= (edits.at(-1)?.end ?? 0)) isProven = scanWord(start, word);
  });
  if (!isProven) return undefined;
  return {
    edits,
    isLive: false,
    get uses() {
      return keys.map((key, index) => ({ key, start: edits[index]!.start }));
    },
  };
}
