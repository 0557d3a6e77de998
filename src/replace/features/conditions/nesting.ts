import type { Directive } from './directive.js';
import { DirectiveError } from './error.js';
import type { Range } from './candidates.js';

/** The dropped text between two directives. */
export interface DroppedText extends Range {
  /** The innermost block around it, from its `#if` to its `#endif`. */
  block: Range;
}

/** An `#if` whose `#endif` is still to come. */
interface Block<State> {
  offset: number;
  /** Its end is known once the `#endif` has come. */
  range: Range;
  /** Whether the block as a whole lies in a dropped branch. */
  isInDropped: boolean;
  hasElse: boolean;
  /** Whether the current branch is the first whose condition holds. */
  isChosen: boolean;
  /** The scanner's state at the `#if`. Every branch starts from it. */
  before: State;
  /** The scanner's state at the end of the chosen branch, once that is over. The code after `#endif` starts from it. */
  afterChosen?: State;
}

/** Matches the directives of one file with each other, and collects what they drop. `State` is the scanner's state. */
export class Nesting<State extends object> {
  private readonly open: Block<State>[] = [];
  private readonly dropped: Range[] = [];
  readonly droppedTexts: DroppedText[] = [];

  get isInBlock(): boolean {
    return this.open.length > 0;
  }

  /** Whether the text after the last directive is dropped. */
  get isDropping(): boolean {
    const block = this.open.at(-1);
    return block !== undefined && (block.isInDropped || !block.isChosen);
  }

  /** Takes the next directive and the scanner's state in front of it. Returns the state in which to read on. */
  add(directive: Directive, state: State): State {
    const { keyword, offset, holds } = directive;
    this.drop(directive.line);
    if (keyword === 'if') {
      this.open.push({
        offset,
        range: { start: directive.line.start, end: directive.line.end },
        isInDropped: this.isDropping,
        hasElse: false,
        isChosen: holds,
        before: state,
      });
      return state;
    }

    const block = this.open.at(-1);
    if (!block)
      throw new DirectiveError(offset, `This #${keyword} has no #if. Add one above it, or remove it.`);
    if (block.isChosen) block.afterChosen = state;
    if (keyword === 'endif') {
      this.open.pop();
      block.range.end = directive.line.end;
      return block.afterChosen ?? block.before;
    }
    if (block.hasElse) {
      const advice = keyword === 'else' ? 'Make the first an #elif' : 'Move it above the #else';
      throw new DirectiveError(
        offset,
        `This #${keyword} comes after the #else of its block. ${advice}, or add the #endif that is missing between them.`,
      );
    }
    block.hasElse = keyword === 'else';
    block.isChosen = holds && !block.afterChosen;
    return block.before;
  }

  /** Returns the ranges to remove, once the file has no more directives. */
  finish(): Range[] {
    const block = this.open.at(-1);
    if (!block) return this.dropped;
    throw new DirectiveError(
      block.offset,
      'This #if has no #endif. Add one where the block ends, outside any string or other comment.',
    );
  }

  /** Drops a directive's line, together with the branch above it if that is dropped. */
  private drop({ start, end }: Range): void {
    const last = this.dropped.at(-1);
    if (last && this.isDropping)
      this.droppedTexts.push({ start: last.end, end: start, block: this.open.at(-1)!.range });
    if (last && (this.isDropping || last.end === start)) last.end = end;
    else this.dropped.push({ start, end });
  }
}
