import type { Edit } from '../edit/edit.js';
import { isPlainObject } from '../options.js';
import { isThenable, type MaybePromise } from '../promise.js';
import { errorAt, positionAt, valueFunctionError } from '../text/position.js';
import { isRegExpRule } from './matcher.js';
import type { Hit } from './search.js';

const REFERENCE = /\$(?:([$&`'])|(\d\d?)|<([^>]*)>)/g;

/** Fills in `$1`, `$<name>`, `$&` and the rest, as `String.prototype.replace` does. */
function expand(template: string, match: RegExpExecArray): string {
  return template.replace(REFERENCE, (whole, sign?: string, digits?: string, name?: string) => {
    if (sign === '$') return '$';
    if (sign === '&') return match[0];
    if (sign === '`') return match.input.slice(0, match.index);
    if (sign === "'") return match.input.slice(match.index + match[0].length);
    if (digits === undefined) {
      return match.groups ? (match.groups[name!] ?? '') : `$<${expand(name!, match)}>`;
    }
    const used = Number(digits) < match.length ? digits : digits[0]!;
    const group = Number(used);
    return group > 0 && group < match.length ? (match[group] ?? '') + digits.slice(used.length) : whole;
  });
}

function hasNoText(value: unknown): boolean {
  return isPlainObject(value) && !Object.hasOwn(value, 'toString') && !(Symbol.toPrimitive in value);
}

/** One edit for each hit. `idAt` gives the id that a value function receives. */
export function toEdits(
  code: string,
  hits: readonly Hit[],
  idAt: (offset: number) => string,
): MaybePromise<Edit[]> {
  const positionOf = ({ start }: Hit) => positionAt(idAt(start), code, start);

  function textOf(value: unknown, hit: Hit): string {
    if (!hasNoText(value)) return String(value);
    throw errorAt(
      positionOf(hit),
      `The value of "${hit.rule.label}" is an object, which would be inserted as "[object Object]". Wrap it in JSON.stringify(), or use define() for data.`,
    );
  }

  function evaluate(hit: Hit): MaybePromise<string> {
    const { rule, match, start } = hit;
    let { value } = rule;
    if (typeof value === 'string') return isRegExpRule(rule) ? expand(value, match!) : value;
    const fail = (cause: unknown) => {
      throw valueFunctionError(rule.label, positionOf(hit), cause);
    };
    try {
      if (typeof value === 'function') value = match ? value(idAt(start), match) : value(idAt(start));
    } catch (cause) {
      fail(cause);
    }
    return isThenable(value)
      ? Promise.resolve(value).then((late) => textOf(late, hit), fail)
      : textOf(value, hit);
  }

  const pending: Promise<unknown>[] = [];
  const edits = hits.map((hit) => {
    const text = evaluate(hit);
    const edit = { start: hit.start, end: hit.end, text: typeof text === 'string' ? text : '' };
    if (typeof text !== 'string') {
      const filled = text.then((late) => (edit.text = late));
      // If a later value throws, nothing will be left to wait for this one.
      filled.catch(() => {});
      pending.push(filled);
    }
    return edit;
  });
  return pending.length === 0 ? edits : Promise.all(pending).then(() => edits);
}
