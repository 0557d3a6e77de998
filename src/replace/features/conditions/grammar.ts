import { IDENTIFIER, IDENTIFIER_SOURCE } from '../../../syntax/words.js';
import { didYouMean } from '../../../utils/nearest.js';
import { lazyRegExp } from '../../../utils/search.js';
import { DirectiveError } from './error.js';
import type { Conditions, ConditionValue } from './options.js';

export interface Token {
  text: string;
  offset: number;
}

interface BinaryOperator {
  precedence: number;
  apply(left: ConditionValue, right: ConditionValue): ConditionValue;
}

const BINARY = new Map<string, BinaryOperator>([
  ['||', { precedence: 1, apply: (left, right) => left || right }],
  ['&&', { precedence: 2, apply: (left, right) => left && right }],
  ['===', { precedence: 3, apply: (left, right) => left === right }],
  ['!==', { precedence: 3, apply: (left, right) => left !== right }],
  // oxlint-disable eqeqeq -- these two mean what they mean in JavaScript
  ['==', { precedence: 3, apply: (left, right) => left == right }],
  ['!=', { precedence: 3, apply: (left, right) => left != right }],
  // oxlint-enable eqeqeq
  ['<', { precedence: 4, apply: (left, right) => left! < right! }],
  ['<=', { precedence: 4, apply: (left, right) => left! <= right! }],
  ['>', { precedence: 4, apply: (left, right) => left! > right! }],
  ['>=', { precedence: 4, apply: (left, right) => left! >= right! }],
]);

const STRING = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`;
const NUMBER = String.raw`-?(?:0[xX][\da-fA-F]+|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)`;
const REMARK = String.raw`//[^]*|/\*.*?\*/`;
const TOKEN = lazyRegExp(
  String.raw`(${REMARK})|${STRING}|${NUMBER}|${IDENTIFIER_SOURCE}|[=!]==?|[<>]=|&&|\|\||\S`,
  'gu',
);
const GRAMMAR =
  'A condition is made of names from `conditions`, strings, numbers, true and false, with !, &&, ||, ==, ===, !=, !==, <, <=, >, >= and parentheses. Work out anything else in the config, and give it a name in `conditions`.';

const isString = (text: string) => text.length > 1 && /^["']/.test(text);
const isNumber = (text: string) => /^-?\.?\d/.test(text);

/** Divides what follows a keyword into tokens, and leaves out the remarks. `offset` is where it starts in the file. */
export function tokensOf(source: string, offset = 0): Token[] {
  return [...source.matchAll(TOKEN())].flatMap(({ 0: text, 1: remark, index }) =>
    remark ? [] : { text, offset: offset + index },
  );
}

/**
 * Tells whether the text after a keyword reads as a sentence, like `lines are matched here`. No condition has two words
 * in a row. An operator or one of the user's names among the first words, as in `not PRO`, shows that one was meant.
 */
export function isSentence(source: string, conditions: Conditions): boolean {
  let followsWord = false;
  for (const { text } of tokensOf(source)) {
    if (conditions.has(text) || BINARY.has(text) || text === '=') return false;
    const isWord = IDENTIFIER.test(text);
    if (isWord && followsWord) return true;
    followsWord = isWord;
  }
  return false;
}

function unexpected({ text, offset }: Token): DirectiveError {
  if (text === '"' || text === "'")
    return new DirectiveError(offset, 'This string is never closed. Add its closing quote.');
  if (text === '=') return new DirectiveError(offset, 'A condition cannot assign. To compare, write ===.');
  // A string or a number may be the value of a condition, which no message prints.
  const what = isString(text) ? 'a string' : isNumber(text) ? 'a number' : `"${text}"`;
  return new DirectiveError(offset, `The condition cannot have ${what} here. ${GRAMMAR}`);
}

function readString({ text, offset }: Token): string {
  return text.slice(1, -1).replace(/\\(.)/g, (_escape, character: string, index: number) => {
    if (/["'\\]/.test(character)) return character;
    throw new DirectiveError(
      offset + 1 + index,
      'In a condition, a backslash escapes only a quote or a backslash. Write the character itself.',
    );
  });
}

function readName({ text, offset }: Token, conditions: Conditions): ConditionValue {
  const value = conditions.get(text);
  if (value !== undefined) return value;
  if (text === 'null' || text === 'undefined')
    throw new DirectiveError(offset, `A condition cannot hold ${text}. To test for no value, write !NAME.`);
  const advice =
    didYouMean(text, conditions.keys()) || ' Add it there, or put it in quotes if it is a string.';
  throw new DirectiveError(offset, `${text} is not a name in \`conditions\`.${advice}`);
}

function readOperand(token: Token, conditions: Conditions): ConditionValue {
  const { text } = token;
  if (text === 'true' || text === 'false') return text === 'true';
  if (isString(text)) return readString(token);
  if (isNumber(text)) return text.startsWith('-') ? -Number(text.slice(1)) : Number(text);
  if (IDENTIFIER.test(text)) return readName(token, conditions);
  throw unexpected(token);
}

/**
 * Tells whether a condition holds. `offset` is where `source` starts in the file. Both sides of `&&` and `||` are
 * always read, so that a misspelt name fails every build. It uses two stacks, not recursion (the shunting-yard method).
 */
export function evaluate(source: string, offset: number, conditions: Conditions): boolean {
  const values: ConditionValue[] = [];
  /** Operators that wait for their right side, and open parentheses. */
  const waiting: Token[] = [];

  /** Applies the waiting operators that bind at least this tightly, back to the last open parenthesis. */
  function applyWaiting(precedence: number): void {
    for (let top = waiting.at(-1); top && top.text !== '('; top = waiting.at(-1)) {
      const binary = BINARY.get(top.text);
      if (binary && binary.precedence < precedence) return;
      waiting.pop();
      const right = values.pop()!;
      values.push(binary ? binary.apply(values.pop()!, right) : !right);
    }
  }

  let expectsOperand = true;
  for (const token of tokensOf(source, offset)) {
    if (expectsOperand && (token.text === '!' || token.text === '(')) {
      waiting.push(token);
    } else if (expectsOperand) {
      values.push(readOperand(token, conditions));
      expectsOperand = false;
    } else if (token.text === ')') {
      applyWaiting(0);
      if (!waiting.pop())
        throw new DirectiveError(token.offset, 'This ")" has no "(". Add one, or remove it.');
    } else {
      const binary = BINARY.get(token.text);
      if (!binary) throw unexpected(token);
      applyWaiting(binary.precedence);
      waiting.push(token);
      expectsOperand = true;
    }
  }
  if (expectsOperand) {
    const last = waiting.at(-1);
    throw last
      ? new DirectiveError(last.offset, `The condition ends after "${last.text}". Add what should follow.`)
      : new DirectiveError(offset, 'The condition is missing. Add one, as in #if PRO.');
  }
  applyWaiting(0);
  const unclosed = waiting.pop();
  if (unclosed) throw new DirectiveError(unclosed.offset, 'This "(" is never closed. Add its ")".');
  return Boolean(values[0]);
}
