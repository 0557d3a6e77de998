import { applyEdits } from '../edit/apply.js';
import { inform, isRolldown, mapOptionsFor, type OutputOptions } from '../hosts/context.js';
import type { Build, Hooks } from '../hosts/definition.js';
import type { ModuleNotes } from '../hosts/notes.js';
import { andThen } from '../promise.js';
import { displayPath } from '../text/position.js';
import { guardChunk, type Skip } from './chunk-guard.js';
import { matchesOnce } from './matcher.js';
import { appliesTo, type ModuleNote, type Replacer, substitute, toPass } from './substitution.js';
import { createWitness, type Witness } from './witness.js';

export interface ChunkPassState {
  /** False for an output plugin. */
  hadModulePass: boolean;
  hasInformed: boolean;
}

function describeSkips(skips: readonly Skip[], witness: Witness): string | undefined {
  const excluded = skips.find(({ id }) => witness.isExcluded(id));
  const skip = excluded ?? skips.find(({ isTooWide }) => isTooWide);
  if (!skip) return undefined;
  const file = displayPath(skip.id);
  const reason = excluded
    ? `\`exclude\` names ${file}`
    : `${file} must keep it and could not be located in the chunk`;
  return `"${skip.hits[0]!.rule.label}" stays in the output because ${reason}. To replace it everywhere, set \`phase: 'both'\` beside \`values\`; \`phase: 'auto'\` keeps this result without the notice.`;
}

export function createChunkPass(
  replacer: Replacer,
  build: Build,
  notes: ModuleNotes<ModuleNote>,
  state: ChunkPassState,
): NonNullable<Hooks['renderChunk']> {
  const { options, matcher, filter } = replacer;
  const isGuarded = options.phase === undefined || options.phase === 'auto';
  // In Rolldown a witness may look at every module of the build, so the chunks of an output share one.
  const witnesses = new WeakMap<OutputOptions, Witness>();

  return function renderChunk(code, chunk, output) {
    const { fileName } = chunk;
    const { hadModulePass } = state;
    if (!filter.accepts(fileName, false)) return null;
    let hits = matcher.find(
      code,
      (rule) => appliesTo(rule, fileName, false) && !(hadModulePass && matchesOnce(rule)),
    );

    if (isGuarded && hits.length > 0) {
      const witness =
        (output && witnesses.get(output)) ?? createWitness({ replacer, notes, context: this, hadModulePass });
      if (output && isRolldown(this)) witnesses.set(output, witness);
      const skips = guardChunk(witness, code, chunk, output, hits);
      const notice = options.phase === undefined && !state.hasInformed && describeSkips(skips, witness);
      if (notice) {
        state.hasInformed = true;
        inform(this, 'replace', notice);
      }
      const skipped = new Set(skips.flatMap((skip) => skip.hits));
      hits = hits.filter((hit) => !skipped.has(hit));
    }
    if (hits.length === 0) return null;

    const wantsMap = output === undefined || Boolean(output.sourcemap);
    return andThen(
      substitute(replacer, this, code, hits, () => fileName),
      (edits) => {
        build.ledger?.recordOutput(fileName, toPass(code, hits, edits));
        return applyEdits(code, edits, mapOptionsFor(this, options.mapOptions, wantsMap));
      },
    );
  };
}
