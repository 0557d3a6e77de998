/** A mistake in a directive. The caller turns `offset` into a file name, line and column. */
export class DirectiveError extends Error {
  override name = 'DirectiveError';
  readonly offset: number;

  constructor(offset: number, message: string) {
    super(message);
    this.offset = offset;
  }
}
