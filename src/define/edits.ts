import type { Edit } from '../edit/apply.js';
import { chainFrom, typeofAround, unwrapped } from '../syntax/chain.js';
import type { Globals, Site } from '../syntax/globals.js';
import { type Node, staticText } from '../syntax/node.js';
import { ASSIGNMENT, CALL, PRIMARY } from '../syntax/precedence.js';
import { createUsageFinder, WHOLE } from './usage.js';
import type { Parse, Printed } from './expression.js';
import type { Key, KeyNode } from './keys.js';
import { asObject, replaceNode, parenthesise } from './punctuation.js';
import { accessor, createPrinter, type Destination } from './printer.js';
import { type Match, matchChain, type Resolved, resolveTypeof, resolveValue, wholeNode } from './resolve.js';
import { createConstants, isChangeable, isInherited } from './constants.js';
import { isStructure, type Value } from './value.js';

export interface Module {
  code: string;
  globals: Globals;
  /** The references to the globals that keys start from, in order. */
  references: readonly Site[];
  root: KeyNode;
  parse: Parse;
}

export interface Plan {
  edits: Edit[];
  uses: { key: Key; start: number }[];
}

interface Substitution {
  site: Site;
  printed: Printed;
}

const literal = (site: Site, text: string): Substitution => ({
  site,
  printed: { text, precedence: PRIMARY },
});

/** A tag can only be a name, so the value goes into a variable just before the element is made. */
function editsForTag(match: Match, variable: string, value: Printed): Edit[] {
  const name = match.sites.at(-1)!;
  const element = name.parent!.parent!;
  const { start, end, closingElement } = element.node;
  const [open, close] = /^JSX(?:Element|Fragment|Attribute)$/.test(element.parent!.node.type)
    ? ['{(', ')}']
    : ['(', ')'];
  const tags = [name.node, ...(closingElement ? [closingElement.name as unknown as Node] : [])];
  return [
    { start, end: start + 1, text: `${open}${variable} = ${parenthesise(value, ASSIGNMENT)}, <` },
    ...tags.map((tag) => ({ start: tag.start, end: tag.end, text: variable })),
    { start: end - 1, end, text: `>${close}` },
  ];
}

/** Works out the edits of one module. `valueOf` is also told where the key is used. */
export function planEdits(module: Module, valueOf: (key: Key, offset: number) => Value): Plan {
  const { code, globals, references, root, parse } = module;
  let offset = 0;
  const constants = createConstants((key) => valueOf(key, offset), parse);
  const printer = createPrinter(code, constants, globals, parse);
  const usageOf = createUsageFinder(globals);

  /** Reads that come before a write in the text may come after it in time, so writes are noted first. */
  function noteChanges(match: Match): void {
    const resolved = resolveTypeof(match) ? undefined : resolveValue(match, constants);
    if (!resolved || !isStructure(resolved.constant.value)) return;
    const { constant, site, length, isBeforeWritten } = resolved;
    if (constant.value?.kind === 'array')
      constant.hasEscaped ||= !/^(?:truth|presence)$/.test(usageOf(site).kind);
    else if (isBeforeWritten) (constant.written ??= new Set()).add(match.names[length]!);
  }

  function printChain(match: Match, { constant, length }: Resolved, to: Destination): Printed {
    const head = printer.print(constant, WHOLE, to);
    const rest = match.names.slice(length).map(accessor).join('');
    return rest === '' ? head : { text: asObject(head) + rest, precedence: CALL };
  }

  /** For a real object that leads to keys, such as `process.env`. */
  function substituteAbove(match: Match, to: Destination): Substitution | undefined {
    const node = wholeNode(match);
    if (!node?.children || node.key || constants.at(node).value) return undefined;
    const site = match.sites.at(-1)!;
    const usage = usageOf(site);
    const guard = node.typeofNode?.key;
    if (guard?.isDerived && (usage.kind === 'truth' || usage.kind === 'presence')) {
      to.keys.add(guard);
      return literal(site, usage.kind === 'truth' ? 'true' : '{}');
    }
    const real = (): Printed => {
      const resolved = resolveValue(match, constants);
      if (resolved) return printChain(match, resolved, to);
      return { text: code.slice(site.node.start, site.node.end), precedence: CALL };
    };
    const printed = printer.printOverlay(constants.at(node), usage, real, to);
    return printed && { site, printed };
  }

  /** `typeof object` and `'name' in object` are known without the object. */
  function fold({ constant, site }: Resolved): Substitution | undefined {
    const typeofSite = typeofAround(site);
    if (typeofSite) return literal(typeofSite, '"object"');
    const { parent, field } = unwrapped(site);
    const name =
      field === 'right' && parent!.node.operator === 'in' ? staticText(parent!.node.left) : undefined;
    if (name === undefined || isChangeable(constant, name)) return undefined;
    return literal(
      parent!,
      String(constants.memberNames(constant).includes(name) || isInherited(constant, name)),
    );
  }

  function substituteValue(match: Match, to: Destination): Substitution | undefined {
    const resolved = resolveValue(match, constants);
    if (!resolved) return undefined;
    const { constant, site, length, isBeforeWritten } = resolved;
    to.keys.add(constant.key!);
    if (isBeforeWritten) return { site, printed: printer.reference(constant, false, to) };
    const isEnd = length === match.names.length;
    const isOpaque = !isStructure(constant.value) && !constant.node?.children;
    const usage = isEnd && !isOpaque ? usageOf(site) : WHOLE;
    return (
      (isStructure(constant.value) && fold(resolved)) || { site, printed: printer.print(constant, usage, to) }
    );
  }

  function substituteTypeof(match: Match, to: Destination): Substitution | undefined {
    const resolved = resolveTypeof(match);
    return (
      resolved && { site: resolved.site, printed: printer.print(constants.at(resolved.node), WHOLE, to) }
    );
  }

  function editsFor(matches: readonly Match[], to: Destination): Edit[] {
    const longest = matches[0]!;
    if (longest.sites[0]!.node.type === 'JSXIdentifier') {
      const resolved = resolveValue(longest, constants);
      return resolved
        ? editsForTag(longest, printer.declareVariable(), printChain(longest, resolved, to))
        : [];
    }
    for (const substitute of [substituteTypeof, substituteAbove, substituteValue]) {
      for (const match of matches) {
        const substitution = substitute(match, to);
        if (substitution) return [replaceNode(code, substitution.site, substitution.printed)];
      }
    }
    return [];
  }

  const matchesByReference = references.map((reference) => {
    offset = reference.node.start;
    const matches = matchChain(chainFrom(reference), root);
    noteChanges(matches[0]!);
    return matches;
  });
  const edits: Edit[] = [];
  const keysByStart = references.map(({ node, scope }, index) => {
    offset = node.start;
    const keys = new Set<Key>();
    const own = editsFor(matchesByReference[index]!, { scope, keys });
    const [key] = keys;
    if (key) own[0]!.name = key.label;
    edits.push(...own);
    return { start: node.start, keys };
  });

  edits.sort((a, b) => a.start - b.start);
  const declarations = printer.printDeclarations();
  if (declarations) edits.push({ start: code.length, end: code.length, text: declarations });
  const uses = keysByStart.flatMap(({ start, keys }) => [...keys].map((key) => ({ key, start })));
  return { edits, uses };
}
