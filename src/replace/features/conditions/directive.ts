import { DirectiveError } from './error.js';
import { evaluate, tokensOf } from './grammar.js';
import type { Candidate, Range } from './candidates.js';
import type { Conditions } from './options.js';

export interface Directive {
  keyword: 'if' | 'elif' | 'else' | 'endif';
  /** Where the `#` stands. */
  offset: number;
  line: Range;
  /** Whether its condition holds. `#else` and `#endif` have none, and always hold. */
  holds: boolean;
}

function adviceForSpelling(keyword: string): string {
  const word = keyword.toLowerCase();
  if (word === 'else') return 'Write #else.';
  if (word.startsWith('end')) return 'Write #endif.';
  const right = word.startsWith('el') ? '#elif' : '#if';
  if (!word.endsWith('def')) return `Write ${right}.`;
  return `Write ${right} ${word.endsWith('ndef') ? '!' : ''}NAME, and list NAME in \`conditions\`, where undefined counts as false.`;
}

/** Checks a candidate that is known not to be text, and evaluates its condition. */
export function readDirective({ keyword, offset, line }: Candidate, conditions: Conditions): Directive {
  if (keyword !== 'if' && keyword !== 'elif' && keyword !== 'else' && keyword !== 'endif')
    throw new DirectiveError(offset, `#${keyword} is not a directive. ${adviceForSpelling(keyword)}`);
  if (!line) {
    throw new DirectiveError(
      offset,
      `This #${keyword} is not alone on its line. Give it a comment of its own, on one line with nothing else.`,
    );
  }
  const argumentOffset = offset + 1 + keyword.length;
  if (keyword === 'if' || keyword === 'elif')
    return { keyword, offset, line, holds: evaluate(line.argument, argumentOffset, conditions) };

  const [extra] = tokensOf(line.argument, argumentOffset);
  if (!extra) return { keyword, offset, line, holds: true };
  const advice = keyword === 'else' ? 'Remove the text, or write #elif for a condition.' : 'Remove the text.';
  throw new DirectiveError(
    extra.offset,
    `Nothing may follow #${keyword} in its comment. ${advice} To keep it as a remark, put // before it.`,
  );
}
