import { isCalled, memberRead, unwrapped } from '../../syntax/chain.js';
import type { Globals } from '../../syntax/globals.js';
import { dottedName, type Node, staticKey, staticName, withoutWrappers } from '../../syntax/node.js';
import type { Site } from '../../syntax/walk.js';

/** A test of whether an object has a member, such as `'name' in object` or `Object.hasOwn(object, 'name')`. */
export interface MemberTest {
  site: Site;
  name: string;
  includesInherited: boolean;
}

const HAS_FUNCTION = /^(?:Object\.(?:hasOwn|(?:prototype\.)?hasOwnProperty\.call)|Reflect\.has)$/;

/** Whether the callee's dotted name matches, and no local variable hides the global that it starts from. */
export function isBuiltIn(callee: Node, pattern: RegExp, site: Site, globals: Globals): boolean {
  const name = dottedName(callee) ?? '';
  return pattern.test(name) && !globals.isHidden(name.split('.')[0]!, site.scope);
}

/** Whether the callee is `{}.hasOwnProperty.call`, which minifiers write for `Object.prototype.hasOwnProperty.call`. */
function isBorrowedHasOwn(callee: Node): boolean {
  const method =
    callee.type === 'MemberExpression' && staticName(callee) === 'call' && withoutWrappers(callee.object);
  if (!method || method.type !== 'MemberExpression' || staticName(method) !== 'hasOwnProperty') return false;
  return method.object.type === 'ObjectExpression' && method.object.properties.length === 0;
}

/** Returns the test that is made on the object at this site, if there is one and the member's name is a constant. */
export function memberTestOf(object: Site, globals: Globals): MemberTest | undefined {
  const site = unwrapped(object);
  const test = (at: Site, key: Node | undefined, includesInherited: boolean) => {
    const name = key && staticKey(key);
    return name === undefined ? undefined : { site: at, name, includesInherited };
  };
  const { node } = site.parent!;
  if (node.type === 'BinaryExpression' && node.operator === 'in' && site.field === 'right')
    return test(site.parent!, node.left, true);
  if (node.type === 'CallExpression' && node.arguments[0] === site.node && node.arguments.length === 2) {
    if (!isBuiltIn(node.callee, HAS_FUNCTION, site, globals) && !isBorrowedHasOwn(node.callee))
      return undefined;
    return test(site.parent!, node.arguments[1], dottedName(node.callee) === 'Reflect.has');
  }
  const read = memberRead(site);
  const call =
    read?.name === 'hasOwnProperty' && isCalled(read.site) ? unwrapped(read.site).parent! : undefined;
  return call?.node.type === 'CallExpression' && call.node.arguments.length === 1
    ? test(call, call.node.arguments[0], false)
    : undefined;
}
