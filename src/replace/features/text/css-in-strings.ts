/**
 * A string may hold CSS: a rule, a `url()`, or a declaration's value in a `.css.ts` file. A quote or a backslash in a
 * value that is escaped only for the string would break that CSS.
 */
import { createCssEscaper, cssTokensIn } from './css.js';
import type { Refusal } from './escape.js';

/** The names by which vanilla-extract and others know a script that is evaluated into a stylesheet. */
export const STYLE_SCRIPT = /\.css\.[cm]?[jt]sx?(?:$|\?)/;

const NAME = String.raw`-{0,2}[a-z][a-z-]*`;
/** `a { color: red }`, `--name: "a";` or `font-family: "a"`. Prose such as `error: "a"` has no hyphen and no `;`. */
const DECLARATION = new RegExp(
  String.raw`[^\s=(,:]\s*\{\s*${NAME}\s*:[^{}:]*[;}]|^\s*${NAME}\s*:[^{}:\n]*;\s*(?:$|${NAME}\s*:)|^\s*(?:--|[a-z]+-)[a-z-]+\s*:|^\s*@import\b`,
);
const WHOLE_STRING = /^(?:"[^"\\\n]*"|'[^'\\\n]*')$/;

const IN_DECLARATION: Refusal = {
  place: 'in a CSS value, outside any string or url()',
  advice: `Put the key in CSS quotes, as in '"KEY"', or give it a plain value that you escape yourself.`,
};

function withoutTokens(css: string): string {
  let rest = '';
  let from = 0;
  for (const { 0: token, index } of cssTokensIn(css)) {
    rest += css.slice(from, index);
    from = index + token.length;
  }
  return rest + css.slice(from);
}

/** Returns the CSS string or `url()` around an offset. */
function tokenAt(css: string, offset: number): string | undefined {
  const found = cssTokensIn(css).find(
    ({ 0: token, index }) => index < offset && offset < index + token.length,
  );
  return found && /^["'u]/i.test(found[0]) ? found[0] : undefined;
}

/** Returns whether the value has a character that would end or change the token, or the declaration if there is none. */
function breaks(value: string, token: string | undefined): boolean {
  if (token === undefined) return /["';{}]/.test(withoutTokens(value));
  return /^u/i.test(token) ? /["'()\\\s]/.test(value) : /[\\\n\r\f]/.test(value) || value.includes(token[0]!);
}

/** `before` is the end of the code before the string. Returns whether the string is CSS that the value would break. */
export function breaksCss(value: string, text: string, offset: number, before: string): boolean {
  const token = tokenAt(text, offset);
  if (!breaks(value, token)) return false;
  if (/\b(?:css|keyframes|createGlobalStyle|styled\.\w+|styled\([^()]*\)|cssText\s*\+?=)\s*$/.test(before))
    return true;
  // Outside a CSS string, text that only looks like a rule may as well be a script or a query.
  if (token === undefined) return false;
  return (
    /^u/i.test(token) ||
    /\burl\(\s*$/i.test(text.slice(0, text.lastIndexOf(token, offset))) ||
    DECLARATION.test(withoutTokens(text))
  );
}

/** Escapes a value for the CSS in a string of a `.css.ts` file. `before` is the end of the code before the string. */
export function escapeInStyleScript(
  value: string,
  text: string,
  start: number,
  end: number,
  before: string,
): string | Refusal {
  const token = tokenAt(text, start);
  if (token !== undefined) return breaks(value, token) ? createCssEscaper(text)(value, start, end) : value;
  // vanilla-extract puts the value of `content` in quotes, unless it has some, and escapes nothing in it.
  if (/\bcontent["']?\s*:\s*$/.test(before) && !WHOLE_STRING.test(value) && /["'\\\n\r\f]/.test(value))
    return createCssEscaper(`"${text}"`)(value, start + 1, end + 1);
  return /:\s*$/.test(before) && breaks(value, undefined) ? IN_DECLARATION : value;
}
