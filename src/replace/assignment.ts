/** Not `++` or `--`, which are also `<!--KEY-->` and `KEY--wide`. */
export const ASSIGNMENT_SOURCE = String.raw`\s*(?:\*\*|<<|>>>?|&&|\|\||\?\?|[-+*/%&|^])?=[^=]`;

const ASSIGNMENT = new RegExp(ASSIGNMENT_SOURCE, 'y');
const AFTER_DECLARATION = /(?<=\b(?:const|let|var)\s*)/y;

export function isDeclaredAt(code: string, start: number): boolean {
  AFTER_DECLARATION.lastIndex = start;
  return AFTER_DECLARATION.test(code);
}

export function isAssigned(code: string, start: number, end: number): boolean {
  ASSIGNMENT.lastIndex = end;
  return ASSIGNMENT.test(code) || isDeclaredAt(code, start);
}
