/**
 * In a page, Vite replaces `%TITLE%` with the value of `import.meta.env.TITLE`. This does the same for our keys, before
 * Vite does. A build passes a page through `transform`, and the dev server through `transformIndexHtml`.
 */
import type { Source } from '../../host/source.js';
import { usesSvelteKit } from '../../host/unofficial/sveltekit.js';
import { editablePlugins } from '../../host/unofficial/vite.js';
import { HTML_PAGE } from '../../host/vite/requests.js';
import { evaluateValue } from '../../options/evaluate.js';
import { IMPORT_META } from '../../syntax/globals.js';
import { lex } from '../../syntax/lexer.js';
import { type Markup, readMarkup, regionAt } from '../../syntax/markup.js';
import { errorAt } from '../../utils/position.js';
import type { Definer } from '../instance.js';
import { isKept, type Key } from '../keys/table.js';
import { isStructure, readValue, toJson, type Value } from '../keys/value.js';
import { describeWhole } from '../print/publishing.js';
import type { DefineChanges, DefineFeature } from '../steps.js';

interface Placeholder {
  key: Key;
  start: number;
  end: number;
}

const variablesOf = ({ options }: Definer) =>
  options.table.root.children?.get(IMPORT_META)?.children?.get('env')?.children;

/** Like Vite, this takes the page for plain text: a placeholder counts wherever it stands. */
function findPlaceholders(definer: Definer, page: string): Placeholder[] {
  return [...page.matchAll(/%(\S+?)%/g)].flatMap(({ 0: whole, 1: name, index }) => {
    const key = variablesOf(definer)?.get(name!)?.key;
    return key && !isKept(key) ? { key, start: index, end: index + whole.length } : [];
  });
}

/** As in Vite, a string loses its quotes, and nothing is escaped. */
function textOf(value: Value): string {
  if (value.kind === 'literal' && value.type === 'string') return JSON.parse(value.text);
  if (value.kind === 'literal' && value.type === 'undefined') return 'undefined';
  if ('text' in value) return value.text;
  const toData = (member: Value) => toJson(member) ?? (isStructure(member) ? textOf(member) : 'null');
  const members = [...value.members].map(([name, member]) =>
    value.kind === 'array' ? toData(member) : `${JSON.stringify(name)}:${toData(member)}`,
  );
  return value.kind === 'array' ? `[${members.join()}]` : `{${members.join()}}`;
}

function holdsCode(value: Value): boolean {
  return isStructure(value) ? [...value.members.values()].some(holdsCode) : value.kind !== 'literal';
}

async function changesInPage(definer: Definer, page: Source): Promise<DefineChanges> {
  const { onWhole } = definer.options;
  const values = new Map<Key, Value>();
  const warned = new Set<Key>();
  let markup: Markup | undefined;

  /** Where a script reads the placeholder as code, the value does run. */
  function isInScript(offset: number): boolean {
    const region = regionAt((markup ??= readMarkup(page.code, 'html')), offset);
    if (region?.kind !== 'script') return false;
    const before = `${page.code.slice(region.start, offset)} 0`;
    const tokens = lex(before);
    return tokens !== undefined && !tokens.spanAt(before.length - 1);
  }

  const changes: DefineChanges = { edits: [], uses: [], isLive: false };
  for (const { key, start, end } of findPlaceholders(definer, page.code)) {
    const position = () => page.locate(start);
    const given = key.value;
    if (typeof given !== 'function') values.set(key, given);
    else if (!values.has(key)) {
      const fail = (message: string) => errorAt(position(), message);
      const keep = (result: unknown) => values.set(key, readValue(key.label, result, fail));
      await evaluateValue(key.label, position, () => given(page.id), keep);
      changes.isLive = true;
    }
    const value = values.get(key)!;
    const isWhole = isStructure(value);
    if (isWhole && onWhole === 'error') throw errorAt(position(), describeWhole(key.path, false));
    if (isWhole && onWhole === 'warn') page.warn(describeWhole(key.path, false), position());
    if (holdsCode(value) && !warned.has(key) && !isInScript(start)) {
      warned.add(key);
      page.warn(
        `The value of "${key.label}" holds code, and a page does not run it: ${page.code.slice(start, end)} becomes plain text. Read the key in a script instead, or wrap its value in text() if it is meant as text.`,
        position(),
      );
    }
    changes.edits.push({ start, end, text: textOf(value) });
    changes.uses.push({ key, start, isWhole });
  }
  return changes;
}

export const pages: DefineFeature = {
  attach(inner, { instance: definer, host }) {
    if (!host.vite || !variablesOf(definer)) return {};
    const bundlesPages = !host.isDevServer || host.vite.config.experimental.bundledDev;
    const isPage = ({ kind, id }: Source) => kind === 'page' || (bundlesPages && HTML_PAGE.test(id));
    return {
      find(source) {
        const isFirstPass = source.kind === 'page' || source.position === 'listed';
        if (!isFirstPass || !isPage(source)) return inner.find(source);
        const [first] = definer.accepts(source) ? findPlaceholders(definer, source.code) : [];
        return first && { roots: new Set(), key: first.key, offset: first.start };
      },
      print: (mention, source) =>
        isPage(source) ? changesInPage(definer, source) : inner.print(mention, source),
    };
  },

  vitePlugins({ instance, config, editPage }) {
    if (config.command !== 'serve' || !variablesOf(instance) || usesSvelteKit(config)) return [];
    // Vite's own turn comes after every `pre` hook, so that it reaches the tags which those add. So must ours.
    editablePlugins(config).push({
      name: 'define:pages',
      transformIndexHtml: { order: 'pre', handler: editPage },
    });
    return [];
  },
};
