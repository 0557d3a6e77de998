import { isScript, type Language } from '../module.js';
import { createCssEscaper } from './css.js';
import type { Escape, Refusal } from './escape.js';
import { createMarkupEscaper } from './markup.js';
import { createScriptEscaper } from './script.js';

const PLAIN = /^[\p{L}\p{N}\p{M}_.-]*$/u;
const PLAIN_WORDS = /^[\p{L}\p{N}\p{M}_. -]*$/u;
const STARTS_AS_SCRIPT =
  /^\s*(?:import\s*["'{*]|import \w+ from|export (?:default|const|var) |(?:const|var) [\w$]+ ?=)/;

const refusing =
  (place: string, advice: string): Escape =>
  () => ({ place, advice, allowsSpaces: true });

/** A compiler may have put the text into a string that is itself parsed as markup, CSS or JSON. */
function hasBeenCompiled(code: string, language: Language): boolean {
  return language === 'vue' ? !/^\s*</.test(code) : STARTS_AS_SCRIPT.test(code);
}

function escaperFor(code: string, language: Language): Escape {
  if (isScript(language)) return createScriptEscaper(code, language !== 'ts');
  if (language === 'text') return (value) => value;
  if (language === 'unknown')
    return refusing(
      'in a file of an unknown type',
      'Give it a plain value that you escape yourself, or `exclude` the file.',
    );
  const isCompiled = hasBeenCompiled(code, language);
  if (language === 'json' && !(isCompiled && code.includes('JSON.parse(')))
    return createScriptEscaper(code, false);
  if (isCompiled || language === 'json')
    return refusing(
      'in a file that another plugin has already turned into a script',
      'Pass the value or its function to text() in the options, and list this plugin before that one.',
    );
  return language === 'css' ? createCssEscaper(code) : createMarkupEscaper(code, language);
}

/** Writes values into one text so that they read back exactly. One without special characters goes anywhere. */
export function createEscaper(
  code: string,
  language: Language,
): (value: string, start: number, end: number) => string | Refusal {
  const escape = escaperFor(code, language);
  return (value, start, end) => {
    const text = escape(value, start, end);
    return typeof text !== 'string' && (text.allowsSpaces ? PLAIN_WORDS : PLAIN).test(value) ? value : text;
  };
}
