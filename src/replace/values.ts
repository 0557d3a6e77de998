import type { Edit } from '../utils/edits.js';
import type { Escape } from './features/text/escape.js';
import { createEscaper, type Text } from './features/text/languages.js';
import type { Module } from '../utils/languages.js';
import { evaluateValue } from '../options/evaluate.js';
import { isText } from '../options/marks.js';
import { isPlainObject } from '../options/read.js';
import type { MaybePromise } from '../utils/promise.js';
import { explainOverflow } from '../syntax/parser.js';
import { errorAt } from '../utils/position.js';
import { isRegExpRule, type Rule } from './features/patterns/options.js';
import type { Hit } from './regexp.js';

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

/** A value function's `this`, as in @rollup/plugin-replace: every key's value, each as a function. */
function siblingsOf(rules: readonly Rule[]): object {
  const keys = rules.filter((rule) => !rule.pattern);
  return Object.fromEntries(
    keys.map(({ label, value }) => [label, typeof value === 'function' ? value : () => value]),
  );
}

export function createEvaluator(rules: readonly Rule[]) {
  let siblings: object | undefined;
  const warned = new Set<string>();

  /** One edit for each hit. `fileAt` gives the id that a value function receives. */
  return function toEdits(
    module: Text & Pick<Module, 'locate' | 'warn'>,
    hits: readonly Hit[],
    fileAt: (offset: number) => string,
  ): MaybePromise<Edit[]> {
    const positionOf = ({ start }: Hit) => module.locate(start);

    function warnOnce(hit: Hit, message: string): void {
      if (!warned.has(message)) module.warn(message, positionOf(hit));
      warned.add(message);
    }

    function textOf(value: unknown, hit: Hit): string {
      if (!hasNoText(value)) return String(value);
      throw errorAt(
        positionOf(hit),
        `The value of "${hit.rule.label}" is an object, which would be inserted as "[object Object]". Wrap it in JSON.stringify(), or use define() for data.`,
      );
    }

    let escape: Escape | undefined;
    function escaped(value: string, hit: Hit): Pick<Edit, 'text' | 'unescaped'> {
      const onMarkup = () =>
        warnOnce(
          hit,
          `"${hit.rule.label}" stands in a string that holds markup. Its text() value is escaped for the string only, and has a character that the markup will read. Insert it at run time, as a binding or with textContent, or give it a plain value that you escape yourself.`,
        );
      const text = explainOverflow(module, hit.start, () =>
        (escape ??= createEscaper(module))(value, hit.start, hit.end, onMarkup),
      );
      if (typeof text === 'string') return { text, unescaped: value };
      throw errorAt(
        positionOf(hit),
        `"${hit.rule.label}" stands ${text.place}, where its text() value cannot be written safely. ${text.advice ?? 'Move the key into a string, a quoted attribute or text, or give it a plain value that you escape yourself.'}`,
      );
    }

    const pending: Promise<void>[] = [];
    const edits = hits.map((hit) => {
      const { rule, match, start, end } = hit;
      const { value } = rule;
      if (typeof value === 'string' && !rule.isText)
        return { start, end, text: isRegExpRule(rule) ? expand(value, match!) : value };

      const edit: Edit = { start, end, text: '' };
      const call = () => {
        if (typeof value !== 'function') return value;
        return value.call((siblings ??= siblingsOf(rules)), fileAt(start), ...(match ? [match] : []));
      };
      const fill = (given: unknown) => {
        if (isText(given) && typeof given.text === 'function')
          throw errorAt(
            positionOf(hit),
            `The function for "${rule.label}" returned text() of another function. Pass the outer one to text() instead.`,
          );
        const source = isText(given) ? given.text : given;
        const text = textOf(source, hit);
        if (!rule.isText && !isText(given)) return void (edit.text = text);
        if (source === undefined)
          warnOnce(
            hit,
            `The text() value of "${rule.label}" is undefined, and is written as that word. Set the variable that it comes from, or give a default, as in text(value ?? '').`,
          );
        Object.assign(edit, escaped(text, hit));
      };
      const filling = evaluateValue(rule.label, () => positionOf(hit), call, fill);
      if (filling) pending.push(filling);
      return edit;
    });
    return pending.length === 0 ? edits : Promise.all(pending).then(() => edits);
  };
}
