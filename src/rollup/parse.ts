import type { ScriptLanguage } from '../module.js';
import type { Node } from '../syntax/node.js';
import { type Context, isRolldown } from './context.js';

/** A module's tree, or the parser's first complaint. */
export type Parsed = { program: Node; mayHoldJsx: boolean } | { complaint: string };

interface Attempt {
  jsx: boolean;
  [parserOption: string]: unknown;
}

/** The ways to read a module, the likeliest first. Rollup takes `jsx` from version 4, and no TypeScript. */
function attemptsFor(context: Context, language: ScriptLanguage): Attempt[] {
  if (isRolldown(context)) {
    const languages = language.endsWith('x')
      ? ['js', language]
      : language === 'js'
        ? ['js', 'jsx']
        : ['ts', 'js'];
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

export function parseModule(context: Context, code: string, language: ScriptLanguage): Parsed {
  // Rollup's parser leaves a byte-order mark out of its offsets, and Vite's dev server passes one on.
  const source = code.startsWith('\uFEFF') ? ` ${code.slice(1).replace(/^#!/, '//')}` : code;
  let complaint: string | undefined;
  for (const attempt of attemptsFor(context, language)) {
    try {
      return { program: parseExpression(context, source, attempt), mayHoldJsx: attempt.jsx };
    } catch (error) {
      if (!context?.parse) throw error;
      const lines = String((error as Error).message).split('\n');
      const message = lines[lines[0]!.startsWith('Parse failed') ? 1 : 0];
      if (attempt.jsx === language.endsWith('x')) complaint ??= message;
    }
  }
  return { complaint: complaint ?? 'unknown syntax' };
}
