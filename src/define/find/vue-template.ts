import { readSource, withoutQuery } from '../../utils/files.js';
import { analyseGlobals } from '../../syntax/globals.js';
import { readMarkup } from '../../syntax/markup.js';
import { nameOf, staticText } from '../../syntax/node.js';
import { parseScript } from '../../syntax/parser.js';
import { offsetsOfWords } from '../../syntax/words.js';

/** A compiled Vue template. It reads every name that the compiler did not know from the component's instance. */
export interface Template {
  /** The variable that holds the instance. */
  instance: string;
  /** Whether the component's script may give the instance this name. */
  mayDeclare(name: string): boolean;
}

/** VitePress makes a component of each Markdown page. */
const COMPONENT = /\.(?:vue|md)$|[?&]vue&type=template/;

/** Only a name that starts with an underscore is replaced in a template. Any other may come from a Vue plugin. */
export function worksInTemplates(name: string): boolean {
  return name.startsWith('_');
}

/** Whether the component's script may use the name for a prop, a method or a member that `setup` returns. */
function namesMember(source: string, name: string): boolean {
  return readMarkup(source, 'html').regions.some((region) => {
    if (region.kind !== 'script') return false;
    const code = source.slice(region.start, region.end);
    // An empty script has a `src`, and we cannot see what that file declares.
    if (code.trim() === '') return true;
    const offsets = offsetsOfWords(code, [name]);
    if (offsets.length === 0) return false;
    const parsed = parseScript(code, region.language);
    return (
      'complaint' in parsed ||
      analyseGlobals(code, parsed.program)
        .sitesAt(offsets)
        .some(({ node, field }) => staticText(node) === name || (field === 'key' && nameOf(node) === name))
    );
  });
}

/**
 * Returns `undefined` unless the module may hold a compiled template. Vue compiles `{{ name }}` to `_ctx.name`, unless
 * it has seen the script declare that name.
 */
export function templateOf(id: string): Template | undefined {
  if (!COMPONENT.test(id) && !COMPONENT.test(withoutQuery(id))) return undefined;
  const known = new Map<string, boolean>();
  return {
    instance: '_ctx',
    mayDeclare(name) {
      if (!known.has(name)) known.set(name, namesMember(readSource(id) ?? '', name));
      return known.get(name)!;
    },
  };
}
