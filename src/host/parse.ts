import type { ScriptLanguage } from '../utils/languages.js';
import type { Node } from '../syntax/node.js';
import { isOverflow, type Parsed, parseScript } from '../syntax/parser.js';
import { type Context, isRolldown } from './context.js';

/** `f<T>(a)` is also valid JavaScript, with another meaning. Code without this reads the same in both. */
const MAY_HOLD_TYPE_ARGUMENTS = /[^=]>\s*[(`/]/;

interface Attempt {
  jsx: boolean;
  [parserOption: string]: unknown;
}

/** Returns the parser options to try, the likeliest first. Rollup takes `jsx` from version 4, and no TypeScript. */
function attemptsFor(context: Context, language: ScriptLanguage): Attempt[] {
  if (isRolldown(context)) {
    const languages = { js: ['js', 'jsx'], jsx: ['js', 'jsx'], ts: ['ts', 'js'], tsx: ['tsx', 'js'] }[
      language
    ];
    return languages.flatMap((lang) =>
      [{}, { sourceType: 'commonjs' }].map((kind) => ({ lang, jsx: lang.endsWith('x'), ...kind })),
    );
  }
  const lenient = { allowReturnOutsideFunction: true, allowHashBang: true };
  return [
    { ...lenient, jsx: false },
    { ...lenient, jsx: false, sourceType: 'script' },
    { ...lenient, jsx: true },
  ];
}

export function parseExpression(context: Context, code: string, options?: Attempt): Node {
  if (!context?.parse) {
    throw new Error("The bundler's parser is missing. Call this hook with the plugin context as `this`.");
  }
  // Every host gives ESTree with offsets. oxc's types describe that, and TypeScript's nodes too.
  const tree: { type: string } = context.parse(code, options);
  return tree as Node;
}

function parseWithHost(context: Context, code: string, language: ScriptLanguage): Parsed {
  let complaint: string | undefined;
  for (const attempt of attemptsFor(context, language)) {
    try {
      return { program: parseExpression(context, code, attempt), mayHoldJsx: attempt.jsx };
    } catch (error) {
      if (!context?.parse || isOverflow(error)) throw error;
      const lines = String((error as Error).message).split('\n');
      const message = lines[lines[0]!.startsWith('Parse failed') ? 1 : 0];
      if (attempt.jsx === language.endsWith('x')) complaint ??= message;
    }
  }
  return { complaint: complaint ?? 'unknown syntax' };
}

/** The host's own parser is loaded already and is faster, so it goes first wherever it takes the language. */
export function parseModule(context: Context, code: string, language: ScriptLanguage): Parsed {
  // Rollup 4's parser leaves a byte-order mark out of its offsets, and Vite's dev server passes one on.
  const source = code.startsWith('\uFEFF') ? ` ${code.slice(1).replace(/^#!/, '//')}` : code;
  if (isRolldown(context)) return parseWithHost(context, source, language);
  const mayBeMisread = language.startsWith('ts') && MAY_HOLD_TYPE_ARGUMENTS.test(source);
  const parsed = mayBeMisread ? undefined : parseWithHost(context, source, language);
  return parsed && 'program' in parsed ? parsed : parseScript(source, language);
}
