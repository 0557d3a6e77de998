/**
 * Did a module reach us as it is on disk? A plugin that compiles in its `load` hook goes before every `transform`, and
 * may remove or move the comments that hold the directives. TypeScript removes those that stand before a type.
 */
import { normalizePath } from '@rollup/pluginutils';
import type { Position } from '../../../../types/api.cjs';
import type { Build } from '../../../host/features.js';
import { instancesIn } from '../../../host/plugin-list.js';
import type { Source } from '../../../host/source.js';
import { markupFileOf } from '../../../host/vite/requests.js';
import { isCommonKeyword } from '../../../syntax/words.js';
import { decodeDataUrls } from '../../../utils/data-urls.js';
import { readSource, withoutQuery } from '../../../utils/files.js';
import { isScript, languageOfFile } from '../../../utils/languages.js';
import { errorAt, positionAt } from '../../../utils/position.js';
import type { Replacer } from '../../instance.js';
import { findCandidates, MAY_HOLD_DIRECTIVE, type Range } from './candidates.js';
import { assertNoDirective } from './out-of-reach.js';
import { preprocessedFiles } from './preprocess.js';
import { droppedLines, emptyLines, type File, type Reader } from './reader.js';

const CAUSE = 'another plugin has read the file from disk and compiled it first';
const FIX =
  'Have that plugin read the file through `api.preprocess(code, path)` of this one, or move the block to a file that it does not compile. Name the file in `exclude` if all its branches are meant to stay.';

/** The dev server blanks such a comment when it loads a file. */
const MAP_COMMENT = /^\/[/*][#@] sourceMappingURL=.*/m;

function isSameText(code: string, onDisk: string): boolean {
  const isSame = (text: string) => code.trim() === text.trim();
  return isSame(onDisk) || isSame(onDisk.replace(MAP_COMMENT, ''));
}

/** The module of an asset holds only its URL. in-output.ts looks at the file or the data URL that ships. */
export function isUrlOfFile({ id, code }: File): boolean {
  if (!id.includes('?') && isScript(languageOfFile(id) ?? 'js')) return false;
  const inlined = decodeDataUrls(code);
  return inlined.length > 0
    ? inlined.some(({ text }) => MAY_HOLD_DIRECTIVE.test(text))
    : /^export default (?:new URL\(.*|[^\s<>{}\\]+)\s*$/.test(code);
}

/** A compiler may respace a directive. */
const withoutSpace = (line: string) => line.replace(/\s/g, '');
export const wordsOf = (text: string) => new Set(text.match(/\w+/g));
const countLines = (text: string) => text.split('\n').length;

/** Tells a module that was made from a file's text from a wrapper that only imports the file, as `a.js?worker` does. */
export function holdsMost(inModule: ReadonlySet<string>, words: readonly string[]): boolean {
  return words.filter((word) => inModule.has(word)).length > words.length / 2;
}

/**
 * A plugin may also put something else in the file's place: a stub, or under a query a wrapper that imports the file.
 * So a lost directive is an error only where the module shows signs of the dropped branches, and a wrapper passes.
 */
function reportLost(module: Source, onDisk: string, expected: readonly Range[], position: Position): void {
  const { id, code } = module;
  const message = `This #if cannot be read, because ${CAUSE}. ${FIX}`;
  const [inModule, kept] = [wordsOf(code), wordsOf(emptyLines(onDisk, expected))];
  const dropped = [...wordsOf(droppedLines(onDisk, expected).branches.join('\n'))].filter(
    (word) => !kept.has(word),
  );
  // A stub may well say `return`, so keywords count only where the branches have no other word of their own.
  const signs = dropped.every(isCommonKeyword) ? dropped : dropped.filter((word) => !isCommonKeyword(word));
  if (id.includes('?') && languageOfFile(id) !== 'xml') {
    if (holdsMost(inModule, [...kept, ...dropped])) module.warn(message, position);
  } else if (
    MAY_HOLD_DIRECTIVE.test(code) ||
    signs.length === 0 ||
    signs.some((word) => inModule.has(word))
  ) {
    throw errorAt(position, message);
  } else {
    module.warn(message, position);
  }
}

/** Returns the ranges to remove from a module at the first position. It throws or warns if they cannot be trusted. */
export function findDroppedInModule(reader: Reader, build: Build<Replacer>, module: Source): Range[] {
  const { instance, host } = build;
  const { id, code } = module;
  const path = normalizePath(withoutQuery(id));
  // A block of a component is a part of its file, which has come by whole.
  const onDisk = reader.accepts(module) && markupFileOf(id) === undefined ? readSource(id) : undefined;
  if (!onDisk || !MAY_HOLD_DIRECTIVE.test(onDisk) || isSameText(code, onDisk))
    return reader.findDropped(module);
  if (isUrlOfFile(module)) return [];

  // Another plugin of ours may have had its turn at this position. It keeps the lines where they are.
  const instances = instancesIn(host.plugins()) as Replacer[];
  const earlier = instances.slice(0, Math.max(0, instances.indexOf(instance)));
  const isRead =
    preprocessedFiles(instance).has(path) ||
    earlier.some(({ options, filter }) => options.conditions && filter.accepts(module));
  if (isRead && !MAY_HOLD_DIRECTIVE.test(code)) return [];

  const expected = reader.findDropped({ ...module, code: onDisk });
  const found = reader.tryFindDropped(module);
  const { directives, branches } = droppedLines(onDisk, expected);
  const written = directives.map(withoutSpace);
  const inModule = droppedLines(code, found).directives.map(withoutSpace);
  const isSame = inModule.join() === written.join();
  // No compiler invents a directive, so a new one means that a plugin has loaded another file.
  const isLost = !isSame && new Set([...written, ...inModule]).size === new Set(written).size;
  if (branches.length === 0) return isLost && directives.length > 0 ? [] : found;
  if (isSame && earlier.length > 0 && countLines(code) === countLines(onDisk)) return found;

  const position = positionAt(path, onDisk, expected[0]!.start);
  if (!isLost) {
    module.warn(`This #if may not have been read as it is written, because ${CAUSE}. ${FIX}`, position);
    return found;
  }
  reportLost(module, onDisk, expected, position);
  return [];
}

/** Where no helper has read a module, any compiler may precede us. Throws if that has removed a directive's comment. */
export function assertNoneLost(
  reader: Reader,
  { instance, host }: Build<Replacer>,
  { id, code }: Source,
): void {
  const isDue =
    !id.includes('?') && reader.accepts({ id }) && !preprocessedFiles(instance).has(normalizePath(id));
  const onDisk = isDue ? readSource(id) : undefined;
  if (onDisk === undefined || findCandidates(onDisk).length <= findCandidates(code).length) return;
  assertNoDirective(
    reader,
    id,
    onDisk,
    host.hasHelpers
      ? 'a hook filter or a wrapper has let the file in only after its compiler. Choose the files by their ids, or with `include`.'
      : "another plugin holds this one, so it ran only after the file's compiler. List replace() directly in `plugins`. To choose environments, list a copy of it with your own `applyToEnvironment`.",
  );
}
