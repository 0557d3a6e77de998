/** Edits for the places where an expression is not allowed, or would hide a path from the bundler. */
import type { Edit } from '../../utils/edits.js';
import { unwrapped } from '../../syntax/chain.js';
import { dottedName, nameOf } from '../../syntax/node.js';
import { ASSIGNMENT } from '../../syntax/precedence.js';
import type { Site } from '../../syntax/walk.js';
import { parenthesise, type Printed } from './printed.js';

/** A JSX tag can only be a name, so the value goes into a variable first: `<KEY />` becomes `(v = value, <v />)`. */
export function editsForTag(name: Site, variable: string, value: Printed): Edit[] {
  const element = name.parent!.parent!;
  if (element.node.type !== 'JSXElement') return [];
  const { start, end, closingElement } = element.node;
  const [open, close] = /^JSX(?:Element|Fragment|Attribute)$/.test(element.parent!.node.type)
    ? ['{(', ')}']
    : ['(', ')'];
  const tags = [name.node, ...(closingElement ? [closingElement.name] : [])];
  return [
    { start, end: start + 1, text: `${open}${variable} = ${parenthesise(value, ASSIGNMENT)}, <` },
    ...tags.map((tag) => ({ start: tag.start, end: tag.end, text: variable })),
    { start: end - 1, end, text: `>${close}` },
  ];
}

/** TypeScript's `import a = KEY.a` takes only a dotted name, so it becomes the variable that it compiles to. */
export function editsForImportAlias({ parent }: Site, value: Printed): Edit[] {
  if (parent?.node.type !== 'TSImportEqualsDeclaration') return [];
  const { start, end, id } = parent.node;
  // Babel's tree has no export declaration around it.
  const keyword = 'isExport' in parent.node && parent.node.isExport ? 'export var' : 'var';
  return [{ start, end, text: `${keyword} ${id.name} = ${parenthesise(value, ASSIGNMENT)};` }];
}

/** Whether bundlers read this template as a path, before they fold any constant. */
function isPath(template: Site): boolean {
  const argument = unwrapped(template);
  const { node } = (argument.parent!.node.type === 'ArrayExpression' ? unwrapped(argument.parent!) : argument)
    .parent!;
  if (node.type === 'ImportExpression') return true;
  if (node.type === 'NewExpression')
    return (
      nameOf(node.callee) === 'URL' &&
      node.arguments.length === 2 &&
      dottedName(node.arguments[1]!) === 'import.meta.url'
    );
  return (
    node.type === 'CallExpression' && /^(?:import\.meta\.glob|require)$/.test(dottedName(node.callee) ?? '')
  );
}

/** Writes a constant into the text of a template such as import(`./${KEY}.js`), where a bundler can see it. */
export function foldIntoPath(site: Site, { text }: Printed): Edit | undefined {
  const { node, parent } = unwrapped(site);
  if (parent?.node.type !== 'TemplateLiteral' || !isPath(parent)) return undefined;
  const content = /^(?:(["'`])((?:(?!\1)[^\\`]|\\[^`])*)\1|(-?\d+(?:\.\d*[1-9])?|true|false))$/.exec(text);
  if (!content || (content[1] === '`' && text.includes('${'))) return undefined;
  const { quasis, expressions } = parent.node;
  const index = expressions.findIndex((expression) => expression === node);
  // In TypeScript's tree, the range of a piece of text takes in the `${` and `}` around it.
  const overlap = quasis[0]!.start === parent.node.start ? 0 : 1;
  const start = quasis[index]!.end - (overlap ? 0 : 2);
  const end = quasis[index + 1]!.start + (overlap ? 0 : 1);
  return {
    start,
    end,
    text: (content[2] ?? content[3]!).replace(/\\[^]|[${]/g, (part) =>
      part.length > 1 ? part : `\\${part}`,
    ),
  };
}
