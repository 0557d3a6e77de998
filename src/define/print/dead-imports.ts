import type { Edit } from '../../utils/edits.js';
import {
  nameOf,
  type Node,
  type NodeOf,
  statementsOf,
  staticText,
  withoutWrappers,
} from '../../syntax/node.js';
import type { Site } from '../../syntax/walk.js';
import { offsetsOfWords } from '../../syntax/words.js';
import type { PrintSettings } from './printer.js';

/** A primitive that is known before running. With `isTruthOnly`, only whether it is truthy is. */
type Known = { value: unknown; isTruthOnly?: boolean } | undefined;

const COMPARISONS: Record<string, (a: never, b: never) => boolean> = {
  '===': (a, b) => a === b,
  '!==': (a, b) => a !== b,
  // oxlint-disable-next-line eqeqeq -- the program's own operator
  '==': (a, b) => a == b,
  // oxlint-disable-next-line eqeqeq -- the program's own operator
  '!=': (a, b) => a != b,
  '<': (a, b) => a < b,
  '>': (a, b) => a > b,
  '<=': (a, b) => a <= b,
  '>=': (a, b) => a >= b,
};

function skipsRight(operator: string, left: Known): boolean {
  if (!left) return false;
  return operator === '??'
    ? !left.isTruthOnly && left.value != null
    : Boolean(left.value) === (operator === '||');
}

/** `replaced` gives the expression that an edit puts in a node's place. */
function fold(expression: Node, replaced: (node: Node) => Node | undefined): Known {
  const node = withoutWrappers(expression);
  const inserted = replaced(node);
  if (inserted) return fold(inserted, () => undefined);
  const exact = (operand: Node) => [fold(operand, replaced)].find((known) => !known?.isTruthOnly);
  if (node.type === 'Literal') return 'regex' in node ? undefined : { value: node.value };
  if (staticText(node) !== undefined) return { value: staticText(node) };
  if (nameOf(node) === 'undefined') return { value: undefined };
  if (node.type === 'UnaryExpression') {
    const operand = node.operator === '!' ? fold(node.argument, replaced) : exact(node.argument);
    if (!operand || !/^(?:!|typeof|void)$/.test(node.operator)) return undefined;
    return {
      value:
        node.operator === '!'
          ? !operand.value
          : node.operator === 'typeof'
            ? typeof operand.value
            : undefined,
    };
  }
  if (node.type === 'BinaryExpression') {
    const [left, right, compare] = [exact(node.left), exact(node.right), COMPARISONS[node.operator]];
    return left && right && compare && { value: compare(left.value as never, right.value as never) };
  }
  if (node.type !== 'LogicalExpression') return undefined;
  const [left, right] = [fold(node.left, replaced), fold(node.right, replaced)];
  if (skipsRight(node.operator, left)) return left;
  if (node.operator === '??') return left && !left.isTruthOnly ? right : undefined;
  return left
    ? right
    : skipsRight(node.operator, right)
      ? { value: right!.value, isTruthOnly: true }
      : undefined;
}

/**
 * Vite 5 to 7 resolve an `import()` even where it can never run, and fail if that module is not installed. Their own
 * `define` gets by because esbuild drops such imports. So does this.
 * https://github.com/vitejs/vite/issues/5676
 */
export function editsForDeadImports({ code, globals, parse }: PrintSettings, edits: readonly Edit[]): Edit[] {
  const byStart = new Map(edits.map((edit) => [edit.start, edit]));
  function replaced({ start, end }: Node): Node | undefined {
    const edit = byStart.get(start);
    if (edit?.end !== end) return undefined;
    const [statement] = statementsOf(parse(`(${edit.text.replace(/^\s*;/, '')}\n)`));
    return (statement as NodeOf<'ExpressionStatement'>).expression;
  }

  function isSkipped({ parent, field }: Site): boolean {
    const { node } = parent!;
    if (node.type === 'LogicalExpression')
      return field === 'right' && skipsRight(node.operator, fold(node.left, replaced));
    if ((node.type !== 'IfStatement' && node.type !== 'ConditionalExpression') || field === 'test')
      return false;
    const test = fold(node.test, replaced);
    return test !== undefined && Boolean(test.value) !== (field === 'consequent');
  }

  return globals.sitesAt(edits.length > 0 ? offsetsOfWords(code, ['import']) : []).flatMap((site) => {
    const { type, start } = site.node;
    if (type !== 'ImportExpression' || code[start + 'import'.length] === '.') return [];
    // A key inside `(await import('node:process')).env.A` has taken the import away already.
    if (edits.some((edit) => edit.start <= start && start < edit.end)) return [];
    let inner = site;
    while (inner.parent && !isSkipped(inner)) inner = inner.parent;
    return inner.parent ? { start, end: start + 'import'.length, text: 'Promise.resolve' } : [];
  });
}
