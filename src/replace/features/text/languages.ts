import { isScript, type Language, needsCompiler } from '../../../utils/languages.js';
import { isModule } from '../../../syntax/node.js';
import { parseScript } from '../../../syntax/parser.js';
import { lazyRegExp } from '../../../utils/search.js';
import { createCssEscaper } from './css.js';
import type { Escape } from './escape.js';
import { createMarkupEscaper } from './markup.js';
import { createScriptEscaper } from './script.js';

export interface Text {
  code: string;
  language: Language;
  /** We replaced the keys in this file before its compiler ran, and the compiler may have made a script of it since. */
  mayBeCompiled?: boolean;
  isStyleScript?: boolean;
}

const PLAIN = lazyRegExp(String.raw`^[\p{L}\p{N}\p{M}_.-]*$`, 'u');
const PLAIN_WORDS = lazyRegExp(String.raw`^[\p{L}\p{N}\p{M}_. -]*$`, 'u');

const refusing =
  (place: string, advice: string): Escape =>
  () => ({ place, advice, allowsSpaces: true });

/** Returns whether a file that is no script by its name has become an ES module. */
function hasBeenCompiled(code: string): boolean {
  const parsed = !/^\s*</.test(code) && /(?<!@)\b(?:import|export)\b/.test(code) && parseScript(code, 'js');
  return parsed && 'program' in parsed && isModule(parsed.program);
}

function escaperFor({ code, language, mayBeCompiled, isStyleScript = false }: Text): Escape {
  if (isScript(language)) return createScriptEscaper(code, language, { isStyleScript });
  if (language === 'text') return (value) => value;
  if (hasBeenCompiled(code)) {
    // After the early pass, a key that is left in a component is one that another plugin has added.
    const isPlainScript =
      language === 'json' ? !code.includes('JSON.parse(') : mayBeCompiled && needsCompiler(language);
    if (isPlainScript) return createScriptEscaper(code, 'js');
    return refusing(
      'in a file that another plugin has already turned into a script',
      'Pass the value or its function to text() in the options, and list this plugin before that one.',
    );
  }
  if (language === 'unknown')
    return refusing(
      'in a file of an unknown type',
      'Give it a plain value that you escape yourself, or `exclude` the file.',
    );
  if (language === 'json') return createScriptEscaper(code, 'js');
  return language === 'css' ? createCssEscaper(code) : createMarkupEscaper(code, language);
}

/** Writes values into one text so that they read back exactly. One without special characters goes anywhere. */
export function createEscaper(text: Text): Escape {
  const escape = escaperFor(text);
  return (value, ...place) => {
    const escaped = escape(value, ...place);
    return typeof escaped !== 'string' && (escaped.allowsSpaces ? PLAIN_WORDS() : PLAIN()).test(value)
      ? value
      : escaped;
  };
}
