import { isPatternTarget } from './bindings.js';
import { rootName, type Site } from './globals.js';
import { staticName, WRAPPERS } from './node.js';

/** A global and the members read from it by known names. `sites[i]` spans `names[0]` to `names[i]`. */
export interface Chain {
  names: string[];
  sites: Site[];
}

/** The site itself, or the outermost of the wrappers around it. */
export function unwrapped(site: Site): Site {
  let outer = site;
  while (outer.parent && WRAPPERS.has(outer.parent.node.type)) outer = outer.parent;
  return outer;
}

/** The member expression that reads from this one, and the name that it reads, where that is known. */
export function memberRead(site: Site): { site: Site; name: string } | undefined {
  const { parent, field } = unwrapped(site);
  if (field !== 'object' || !parent?.node.type.endsWith('MemberExpression')) return undefined;
  const name = staticName(parent.node);
  return name === undefined ? undefined : { site: parent, name };
}

export function chainFrom(root: Site): Chain {
  const chain = { names: [rootName(root)], sites: [root] };
  for (let read = memberRead(root); read; read = memberRead(read.site)) {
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
