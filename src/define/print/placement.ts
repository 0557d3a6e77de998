/**
 * Decides where a module's copy of an object is built.
 *
 * Building it at the first use, as in `return copy || (copy = { admin: false })`, is always right. But Rollup cannot
 * see the members of a variable that is assigned later, so `if (flags.admin)` would stay in the bundle. It does see
 * through `var copy = { admin: false }`, so we write that wherever no code can tell the difference.
 */
import { lowerBound } from '../../utils/search.js';
import { isHoistedFunction, type Node, statementsOf } from '../../syntax/node.js';
import { startOf } from '../../syntax/walk.js';

/** The uses of one global's objects in a module. */
export interface ObjectUses {
  /** Where each use starts. */
  starts: number[];
  /** Building the objects runs code, such as `Date.now()`, so it matters when that happens. */
  runsCode: boolean;
}

const ANNOTATION = /__(?:PURE|NO_SIDE_EFFECTS)__/;

const importsModule = (statement: Node) => 'source' in statement && Boolean(statement.source);

function runsNothing(statement: Node): boolean {
  const isDirective = 'directive' in statement && typeof statement.directive === 'string';
  return isDirective || importsModule(statement) || isHoistedFunction(statement);
}

/** Returns the expression that `export default …` or `const a = …` evaluates first. */
function firstValueOf(statement: Node): Node | null | undefined {
  if (statement.type === 'ExportDefaultDeclaration') return statement.declaration;
  const node = statement.type === 'ExportNamedDeclaration' ? statement.declaration : statement;
  return node?.type === 'VariableDeclaration' ? node.declarations[0]?.init : undefined;
}

/** Returns a function that gives the offset for a plain `var`, or `undefined` to build at the first use. */
export function createPlacer(code: string, program: Node): (uses: ObjectUses) => number | undefined {
  const statements = statementsOf(program);
  const ends = statements.map(({ end }) => end);
  const indexAt = (offset: number) => lowerBound(ends, offset + 1);
  const firstToRun = statements.findIndex((statement) => !runsNothing(statement));
  const mayBeInCycle = statements.some(importsModule);

  /** Comments before a statement may be annotations for it, or pragmas that must stay at the top of the file. */
  function offsetBefore(index: number): number | undefined {
    if (index > 0) return ends[index - 1];
    const start = startOf(statements[0]!);
    return ANNOTATION.test(code.slice(0, start)) ? undefined : start;
  }

  return ({ starts, runsCode }) => {
    const inHoisted = starts.filter((start) => isHoistedFunction(statements[indexAt(start)]!));
    if (inHoisted.length === starts.length) return undefined;
    // In an import cycle, another module can call a function declaration before this module's first statement.
    if (inHoisted.length > 0 && (mayBeInCycle || runsCode)) return undefined;
    if (!runsCode) return offsetBefore(firstToRun);
    const first = starts.reduce((a, b) => Math.min(a, b));
    const index = indexAt(first);
    return firstValueOf(statements[index]!)?.start === first ? offsetBefore(index) : undefined;
  };
}
