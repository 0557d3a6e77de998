import { isPatternTarget } from './bindings.js';
import { isWrapper, staticName } from './node.js';
import type { Site } from './walk.js';

/** An expression that stands for a global or a member of one: its name, an alias, or a `require` of it. */
export interface Reference {
  site: Site;
  path: readonly string[];
}

/**
 * A reference and the members that are read from it by constant names, such as `process.env.A`. `sites[i]` is the
 * expression from `names[0]` to `names[i]`. The first `base` names belong to the reference itself, and share its site:
 * after `const env = process.env`, the chain `env.A` has three names and a base of 2.
 */
export interface Chain {
  names: string[];
  sites: Site[];
  base: number;
}

/** Returns the outermost wrapper around the site, such as `a! as T` for `a`, or else the site itself. */
export function unwrapped(site: Site): Site {
  let outer = site;
  while (outer.parent && isWrapper(outer.parent.node)) outer = outer.parent;
  return outer;
}

/** For the `a` of `a.b` or `a['b']`, returns that member expression and the name `b`. */
export function memberRead(site: Site): { site: Site; name: string } | undefined {
  const { parent, field } = unwrapped(site);
  const isRead = field === 'object' || (field === 'left' && parent!.node.type === 'TSQualifiedName');
  const name = isRead ? staticName(parent!.node) : undefined;
  return name === undefined ? undefined : { site: parent!, name };
}

export function chainFrom({ site, path }: Reference): Chain {
  const chain = { names: [...path], sites: path.map(() => site), base: path.length };
  for (let read = memberRead(site); read; read = memberRead(read.site)) {
    chain.names.push(read.name);
    chain.sites.push(read.site);
  }
  return chain;
}

export function isWritten(site: Site): boolean {
  const target = unwrapped(site);
  const { node } = target.parent!;
  switch (node.type) {
    case 'AssignmentExpression':
    case 'ForInStatement':
    case 'ForOfStatement':
      return target.field === 'left';
    case 'UpdateExpression':
      return true;
    case 'UnaryExpression':
      return node.operator === 'delete';
    default:
      return isPatternTarget(target);
  }
}

export function isCalled(site: Site): boolean {
  const { parent, field } = unwrapped(site);
  return field === 'tag' || (field === 'callee' && parent!.node.type === 'CallExpression');
}

/** For the `a` of `typeof a`, returns the `typeof` expression. */
export function typeofAround(site: Site): Site | undefined {
  const { parent } = unwrapped(site);
  return parent?.node.type === 'UnaryExpression' && parent.node.operator === 'typeof' ? parent : undefined;
}
