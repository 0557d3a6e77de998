import { isPatternTarget } from './bindings.js';
import { isWrapper, staticName } from './node.js';
import type { Site } from './walk.js';

/** An expression that stands for a global or a member of one: its name, an alias, or a `require` of it. */
export interface Reference {
  site: Site;
  path: readonly string[];
}

/**
 * A reference and the members read from it by known names. `sites[i]` spans `names[0]` to `names[i]`. The
 * first `base` names are those of the reference, and all have its site.
 */
export interface Chain {
  names: string[];
  sites: Site[];
  base: number;
}

/** The site itself, or the outermost of the wrappers around it. */
export function unwrapped(site: Site): Site {
  let outer = site;
  while (outer.parent && isWrapper(outer.parent.node)) outer = outer.parent;
  return outer;
}

/** The member expression that reads from this one, and the name that it reads, where that is known. */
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

/** The `typeof` expression that has this as its whole operand. */
export function typeofAround(site: Site): Site | undefined {
  const { parent } = unwrapped(site);
  return parent?.node.type === 'UnaryExpression' && parent.node.operator === 'typeof' ? parent : undefined;
}
