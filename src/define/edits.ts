import type { Edit } from '../edit/edit.js';
import { chainFrom, typeofAround, unwrapped } from '../syntax/chain.js';
import type { Globals, Site } from '../syntax/globals.js';
import { type Node, staticText } from '../syntax/node.js';
import { ASSIGNMENT, CALL, PRIMARY } from '../syntax/precedence.js';
import { createDemandFinder, WHOLE } from './demand.js';
import type { Parse, Printed } from './expression.js';
import type { Key, KeyNode } from './keys.js';
import { asObject, land, parenthesise } from './landing.js';
import { accessor, createPrinter, type Destination } from './printer.js';
import { type Match, matchChain, type Resolved, resolveTypeof, resolveValue, wholeNode } from './resolve.js';
import { createSlots, isChangeable, isInherited } from './slots.js';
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
  uses: { key: number; start: number }[];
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
  const slots = createSlots((key) => valueOf(key, offset), parse);
  const printer = createPrinter(code, slots, globals, parse);
  const demandOf = createDemandFinder(globals);

  /** Reads that come before a write in the text may come after it in time, so writes are noted first. */
  function noteChanges(match: Match): void {
    const resolved = resolveTypeof(match) ? undefined : resolveValue(match, slots);
    if (!resolved || !isStructure(resolved.slot.value)) return;
    const { slot, site, length, isBeforeWritten } = resolved;
    if (slot.value?.kind === 'array') slot.hasEscaped ||= !/^(?:truth|presence)$/.test(demandOf(site).kind);
    else if (isBeforeWritten) (slot.written ??= new Set()).add(match.names[length]!);
  }

  function printChain(match: Match, { slot, length }: Resolved, to: Destination): Printed {
    const head = printer.print(slot, WHOLE, to);
    const rest = match.names.slice(length).map(accessor).join('');
    return rest === '' ? head : { text: asObject(head) + rest, precedence: CALL };
  }

  /** For a real object that leads to keys, such as `process.env`. */
  function substituteAbove(match: Match, to: Destination): Substitution | undefined {
    const node = wholeNode(match);
    if (!node?.children || node.key || slots.at(node).value) return undefined;
    const site = match.sites.at(-1)!;
    const demand = demandOf(site);
    const guard = node.typeofNode?.key;
    if (guard?.isDerived && (demand.kind === 'truth' || demand.kind === 'presence')) {
      to.keys.add(guard);
      return literal(site, demand.kind === 'truth' ? 'true' : '{}');
    }
    const real = (): Printed => {
      const resolved = resolveValue(match, slots);
      if (resolved) return printChain(match, resolved, to);
      return { text: code.slice(site.node.start, site.node.end), precedence: CALL };
    };
    const printed = printer.printOverlay(slots.at(node), demand, real, to);
    return printed && { site, printed };
  }

  /** `typeof object` and `'name' in object` are known without the object. */
  function fold({ slot, site }: Resolved): Substitution | undefined {
    const typeofSite = typeofAround(site);
    if (typeofSite) return literal(typeofSite, '"object"');
    const { parent, field } = unwrapped(site);
    const name =
      field === 'right' && parent!.node.operator === 'in' ? staticText(parent!.node.left) : undefined;
    if (name === undefined || isChangeable(slot, name)) return undefined;
    return literal(parent!, String(slots.memberNames(slot).includes(name) || isInherited(slot, name)));
  }

  function substituteValue(match: Match, to: Destination): Substitution | undefined {
    const resolved = resolveValue(match, slots);
    if (!resolved) return undefined;
    const { slot, site, length, isBeforeWritten } = resolved;
    to.keys.add(slot.key!);
    if (isBeforeWritten) return { site, printed: printer.reference(slot, false, to) };
    const isEnd = length === match.names.length;
    const isOpaque = !isStructure(slot.value) && !slot.node?.children;
    const demand = isEnd && !isOpaque ? demandOf(site) : WHOLE;
    return (isStructure(slot.value) && fold(resolved)) || { site, printed: printer.print(slot, demand, to) };
  }

  function substituteTypeof(match: Match, to: Destination): Substitution | undefined {
    const resolved = resolveTypeof(match);
    return resolved && { site: resolved.site, printed: printer.print(slots.at(resolved.node), WHOLE, to) };
  }

  function editsFor(matches: readonly Match[], to: Destination): Edit[] {
    const longest = matches[0]!;
    if (longest.sites[0]!.node.type === 'JSXIdentifier') {
      const resolved = resolveValue(longest, slots);
      return resolved
        ? editsForTag(longest, printer.declareVariable(), printChain(longest, resolved, to))
        : [];
    }
    for (const substitute of [substituteTypeof, substituteAbove, substituteValue]) {
      for (const match of matches) {
        const substitution = substitute(match, to);
        if (substitution) return [land(code, substitution.site, substitution.printed)];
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
  const uses = keysByStart.flatMap(({ start, keys }) => [...keys].map((key) => ({ key: key.index, start })));
  return { edits, uses };
}
