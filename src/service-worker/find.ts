import { isPatternTarget } from '../syntax/bindings.js';
import { analyseGlobals } from '../syntax/globals.js';
import { type Node, staticName, staticText, WRAPPERS } from '../syntax/node.js';
import { type Path, walkTo } from '../syntax/walk.js';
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

export const MAY_REGISTER = /serviceWorker|[wW]orklet/;

const GLOBAL_OBJECTS = ['window', 'self', 'globalThis'];
const REGISTER = /^(?:(?:window|self|globalThis)\.)?navigator\.serviceWorker\.register$/;
const ADD_MODULE = /worklet\.addModule$/i;
const DEEPEST_PATH = 16;

function pathsTo(code: string, program: Node, words: readonly string[]): Path[] {
  const offsets = offsetsOfWords(code, words);
  const paths: Path[] = [];
  walkTo<Path>({ node: program, parent: undefined, field: '' }, offsets, (node, parent, field) => {
    paths.push({ node, parent, field });
    return paths.at(-1)!;
  });
  return paths;
}

function bare(node: Node): Node {
  return WRAPPERS.has(node.type) ? bare(node.expression) : node;
}

export function findRegistrations(code: string, program: Node): Registration[] {
  const references = analyseGlobals(code, program).find(new Set([...GLOBAL_OBJECTS, 'navigator', 'URL']));
  const globals = new Set(references.map(({ node }) => node));

  /** What a name was given, if the module binds it just once, in a `const`. */
  function constantOf({ name }: Node): { init: Node; member: string | undefined } | undefined {
    const [binding, ...others] = pathsTo(code, program, [name]).filter(
      (path) =>
        path.node.name === name && (/^(?:id|params?|local)$/.test(path.field) || isPatternTarget(path)),
    );
    const property = binding?.parent!.node.type === 'Property' ? binding.parent : undefined;
    const declarator = (property?.parent ?? binding)?.parent;
    if (others.length > 0 || declarator?.parent?.node.kind !== 'const' || !declarator.node.init)
      return undefined;
    return { init: bare(declarator.node.init), member: property && (staticName(property.node) ?? '?') };
  }

  function valueOf(expression: Node): Node {
    const node = bare(expression);
    const constant = node.type === 'Identifier' ? constantOf(node) : undefined;
    return constant && constant.member === undefined ? constant.init : node;
  }

  /** As `a.b.c`. It starts with `?` unless it starts from a global. */
  function dottedPath(expression: Node, depth = 0): string {
    const node = bare(expression);
    if (depth > DEEPEST_PATH) return '?';
    if (node.type === 'MetaProperty') return `${node.meta.name}.${node.property.name}`;
    if (node.type === 'MemberExpression')
      return `${dottedPath(node.object, depth + 1)}.${staticName(node) ?? '?'}`;
    if (node.type !== 'Identifier') return '?';
    if (globals.has(node)) return node.name;
    const constant = constantOf(node);
    if (!constant) return `?${node.name}`;
    return (
      dottedPath(constant.init, depth + 1) + (constant.member === undefined ? '' : `.${constant.member}`)
    );
  }

  /** Looks through `.href` and `.toString()`. */
  function moduleUrlIn(argument: Node): Node | undefined {
    let node = valueOf(argument);
    if (node.type === 'CallExpression' && node.arguments.length === 0) node = bare(node.callee);
    if (node.type === 'MemberExpression' && /^(?:href|toString)$/.test(staticName(node) ?? ''))
      node = valueOf(node.object);
    const base =
      node.type === 'NewExpression' &&
      globals.has(node.callee) &&
      node.callee.name === 'URL' &&
      node.arguments[1];
    return base && dottedPath(base) === 'import.meta.url' ? node : undefined;
  }

  /** A classic script also runs as a module, so it is the answer to a `type` that is unknown until run time. */
  function asksForModule(options: Node | undefined): boolean {
    const object = options && valueOf(options);
    if (object?.type !== 'ObjectExpression') return false;
    const last = object.properties.findLast((one) => one.type !== 'Property' || staticName(one) === 'type');
    return last?.type === 'Property' && staticText(valueOf(last.value as Node)) === 'module';
  }

  const found = new Map<Node, Registration>();
  for (const { node: call } of pathsTo(code, program, ['register', 'addModule'])) {
    if (call.type !== 'CallExpression' || !call.arguments[0]) continue;
    const callee = dottedPath(call.callee);
    const kind = REGISTER.test(callee) ? 'service worker' : ADD_MODULE.test(callee) ? 'worklet' : undefined;
    const node = kind && moduleUrlIn(call.arguments[0]);
    if (!kind || !node || code.slice(node.start, node.end).includes('@vite-ignore')) continue;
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
