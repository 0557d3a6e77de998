/**
 * This folder says what code and markup mean, and knows nothing of keys or bundlers. Start here, where a script becomes
 * a tree. globals.ts finds the references to globals in that tree, and chain.ts follows the members read from them.
 * lexer.ts finds the strings and comments of a script without a tree, and markup.ts divides up a page or component.
 */
import { createRequire } from 'node:module';
import type * as Babel from '@babel/parser';
import type { Position } from '../../types/api.cjs';
import type { ScriptLanguage } from '../utils/languages.js';
import { errorAt } from '../utils/position.js';
import type { Node } from './node.js';

/** A module's tree, or the parser's first complaint. */
export type Parsed =
  | { program: Node; mayHoldJsx: boolean; comments?: { start?: number; end?: number }[] }
  | { complaint: string };

/** Babel's codes for errors that leave the tree complete. Reporting them is up to the user's compiler. */
const HARMLESS =
  /^(?:VarRedeclaration|ModuleExportUndefined|DuplicateExport|DuplicateDefaultExport|UnsupportedParameterDecorator)$/;

let babel: typeof Babel | undefined;

export function isOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.includes('call stack');
}

/**
 * Runs `read`, and turns a stack overflow into an error that names the file. Parsers and lexers recurse, so deeply
 * nested code can cause one.
 */
export function explainOverflow<Result>(
  module: { locate(offset: number): Position },
  offset: number,
  read: () => Result,
): Result {
  try {
    return read();
  } catch (cause) {
    if (!isOverflow(cause)) throw cause;
    throw errorAt(
      module.locate(offset),
      "This module is nested too deeply to be read: the limit is Node's call stack, which holds about 500 levels. Flatten it, `exclude` it, or run Node with a larger --stack-size.",
      { cause },
    );
  }
}

function attemptsFor(language: ScriptLanguage): Babel.ParserPlugin[][] {
  const dialects: Babel.ParserPlugin[][] = {
    js: [[], ['jsx' as const]],
    jsx: [[], ['jsx' as const]],
    ts: [['typescript' as const]],
    tsx: [['typescript' as const, 'jsx' as const]],
  }[language];
  return dialects.flatMap((dialect) => [
    [...dialect, 'decorators'],
    [...dialect, 'decorators-legacy'],
  ]);
}

/**
 * Parses with Babel, for code that the host's parser refuses. Babel is loaded at the first call, so most builds never
 * pay for it.
 */
export function parseScript(code: string, language: ScriptLanguage): Parsed {
  let complaint: string | undefined;
  for (const plugins of attemptsFor(language)) {
    try {
      // If a tool has bundled this package, Babel may not be found. That is returned as a complaint too.
      babel ??= createRequire(import.meta.url)('@babel/parser') as typeof Babel;
      const { program, comments, errors } = babel.parse(code, {
        sourceType: 'unambiguous',
        allowReturnOutsideFunction: true,
        attachComment: false,
        errorRecovery: true,
        plugins: [
          ['estree', { classFeatures: true }],
          'decoratorAutoAccessors',
          'deprecatedImportAssert',
          ...plugins,
        ],
      });
      const error = errors?.find(({ reasonCode }) => !HARMLESS.test(reasonCode));
      if (error) throw error;
      const tree: { type: string } = program;
      return { program: tree as Node, mayHoldJsx: plugins.includes('jsx'), comments: comments ?? [] };
    } catch (error) {
      if (isOverflow(error)) throw error;
      if (plugins.includes('jsx') === language.endsWith('x'))
        complaint ??= (error as Error).message.split('\n')[0];
    }
  }
  return { complaint: complaint ?? 'unknown syntax' };
}
