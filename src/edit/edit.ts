/** Replaces `start` to `end` with `text`; an empty range inserts. Lists of edits ascend and never overlap. */
export interface Edit {
  start: number;
  end: number;
  text: string;
  /** Recorded in the source map's `names`. */
  name?: string;
}

export function editedText(code: string, edits: readonly Edit[]): string {
  let result = '';
  let copied = 0;
  for (const { start, end, text } of edits) {
    result += code.slice(copied, start) + text;
    copied = end;
  }
  return result + code.slice(copied);
}
