import { declaredBy } from '../syntax/bindings.js';
import { analyseGlobals, type Globals } from '../syntax/globals.js';
import { nameOf, type Node, type NodeOf, staticName, staticText, withoutWrappers } from '../syntax/node.js';
import { offsetsOfWords } from '../syntax/words.js';

export type Kind = 'service worker' | 'worklet';

/** A `new URL(..., import.meta.url)` that is handed to `register` or `addModule`. */
export interface Registration {
  kind: Kind;
  start: number;
  end: number;
  /** Undefined when it is computed at run time. */
  url: string | undefined;
  format: 'es' | 'iife';
}

const REGISTER = /^(?:(?:window|self|globalThis)\.)?navigator\.serviceWorker\.register$/;
const ADD_MODULE = /worklet\.addModule$/i;
const DEEPEST_PATH = 16;

type Call = NodeOf<'CallExpression' | 'NewExpression'>;

/** Follows constants, so that a call is recognised however its parts are named. */
export interface Reader {
  globals: Globals;
  /** The expression itself or, for a constant, what that was given. */
  valueOf(expression: Node): Node;
  /** The `new URL(..., import.meta.url)` that an argument is. Looks through `.href` and `.toString()`. */
  moduleUrlIn(argument: Node): NodeOf<'NewExpression'> | undefined;
  /** The calls, with or without `new`, that spell one of the words and have an argument. */
  callsWith(...words: string[]): Call[];
  kindOf(call: Call): Kind | undefined;
}

export function createReader(code: string, program: Node): Reader {
  const globals = analyseGlobals(code, program);
  const { siteOf } = globals;

  /** What a variable that never changes was given. `member` is set when it was destructured from that. */
  function constantOf(node: Node): { init: Node; member: string | undefined } | undefined {
    const site = siteOf(node);
    const variable = site && globals.variableOf(site);
    const declaration = variable?.writes.length === 0 ? variable.declaration : undefined;
    const entry = declaration && declaredBy(declaration);
    const declarator = entry?.parent!.node;
    if (declarator?.type !== 'VariableDeclarator' || !declarator.init) return undefined;
    const isDirectMember = declaration!.parent!.parent === entry;
    const member =
      entry === declaration ? undefined : (isDirectMember && staticName(declaration!.parent!.node)) || '?';
    return { init: withoutWrappers(declarator.init), member };
  }

  function valueOf(expression: Node): Node {
    const node = withoutWrappers(expression);
    const constant = node.type === 'Identifier' ? constantOf(node) : undefined;
    return constant && constant.member === undefined ? constant.init : node;
  }

  /** As `a.b.c`. It starts with `?` unless it starts from a global. */
  function dottedPath(expression: Node, depth = 0): string {
    const node = withoutWrappers(expression);
    if (depth > DEEPEST_PATH) return '?';
    if (node.type === 'MemberExpression')
      return `${dottedPath(node.object, depth + 1)}.${staticName(node) ?? '?'}`;
    if (node.type !== 'Identifier') return nameOf(node) ?? '?';
    const site = siteOf(node);
    if (site && !globals.isHidden(node.name, site.scope)) return node.name;
    const constant = constantOf(node);
    if (!constant) return `?${node.name}`;
    return (
      dottedPath(constant.init, depth + 1) + (constant.member === undefined ? '' : `.${constant.member}`)
    );
  }

  function moduleUrlIn(argument: Node): NodeOf<'NewExpression'> | undefined {
    let node = valueOf(argument);
    if (node.type === 'CallExpression' && node.arguments.length === 0) node = withoutWrappers(node.callee);
    if (node.type === 'MemberExpression' && /^(?:href|toString)$/.test(staticName(node) ?? ''))
      node = valueOf(node.object);
    if (node.type !== 'NewExpression' || dottedPath(node.callee) !== 'URL' || !node.arguments[1])
      return undefined;
    const isIgnored = code.slice(node.start, node.end).includes('@vite-ignore');
    return dottedPath(node.arguments[1]) === 'import.meta.url' && !isIgnored ? node : undefined;
  }

  function callsWith(...words: string[]) {
    const nodes = globals.sitesAt(offsetsOfWords(code, words)).map(({ node }) => node);
    return nodes
      .filter((node) => node.type === 'CallExpression' || node.type === 'NewExpression')
      .filter((call) => call.arguments.length > 0);
  }

  function kindOf(call: Call): Kind | undefined {
    const callee = dottedPath(call.callee);
    return REGISTER.test(callee) ? 'service worker' : ADD_MODULE.test(callee) ? 'worklet' : undefined;
  }

  return { globals, valueOf, moduleUrlIn, callsWith, kindOf };
}

export function findRegistrations({ valueOf, moduleUrlIn, callsWith, kindOf }: Reader): Registration[] {
  /** A classic script also runs as a module, so it is the answer to a `type` that is unknown until run time. */
  function asksForModule(options: Node | undefined): boolean {
    const object = options && valueOf(options);
    if (object?.type !== 'ObjectExpression') return false;
    const last = object.properties.findLast((one) => one.type !== 'Property' || staticName(one) === 'type');
    return last?.type === 'Property' && staticText(valueOf(last.value)) === 'module';
  }

  const found = new Map<Node, Registration>();
  for (const call of callsWith('register', 'addModule')) {
    const kind = kindOf(call);
    const node = kind && moduleUrlIn(call.arguments[0]!);
    if (!kind || !node) continue;
    const format = kind === 'worklet' || asksForModule(call.arguments[1]) ? 'es' : 'iife';
    found.set(node, {
      kind,
      start: node.start,
      end: node.end,
      url: staticText(valueOf(node.arguments[0]!)),
      format,
    });
  }
  return [...found.values()].sort((a, b) => a.start - b.start);
}
