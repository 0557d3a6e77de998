import { chainFrom, unwrapped } from '../../syntax/chain.js';
import { dottedName, nameOf, staticText } from '../../syntax/node.js';
import type { Site } from '../../syntax/walk.js';

const NO_FILE = /^(?:[a-z]+:|\/\/|#)|(?:^|\/)\.{0,2}$/i;

/** Whether this is the `import.meta` of a `new URL('./a.svg', import.meta.url)`, by which Vite knows to emit that file. */
export function isAssetUrlBase(site: Site, code: string): boolean {
  const url = nameOf(site.node) === 'import.meta' && chainFrom({ site, path: [''] }).sites[1];
  if (!url || dottedName(url.node) !== 'import.meta.url') return false;
  const { node } = unwrapped(url).parent!;
  if (node.type !== 'NewExpression' || nameOf(node.callee) !== 'URL' || node.arguments.length !== 2)
    return false;
  const path = node.arguments[0]!;
  const text = staticText(path);
  const isIgnored = code.slice(node.callee.end, path.start).includes('@vite-ignore');
  return !isIgnored && (text === undefined ? path.type === 'TemplateLiteral' : !NO_FILE.test(text));
}
