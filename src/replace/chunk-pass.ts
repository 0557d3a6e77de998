import { applyEdits } from '../edit/apply.js';
import { inform, mapOptionsFor } from '../hosts/context.js';
import type { Build, Hooks } from '../hosts/definition.js';
import type { ModuleNotes } from '../hosts/notes.js';
import { andThen } from '../promise.js';
import { displayPath } from '../text/position.js';
import { guardChunk, type GuardResult } from './chunk-guard.js';
import { matchesOnce } from './matcher.js';
import { appliesTo, type ModuleNote, type Replacer, substitute, toPass } from './substitution.js';

export interface ChunkPassState {
  /** False for an output plugin. */
  hadModulePass: boolean;
  hasInformed: boolean;
}

const BOTH_ADVICE =
  "set `phase: 'both'` beside `values`; `phase: 'auto'` keeps this result without the notice.";

function describeSkipped({ excluded, overskipped }: GuardResult): string | undefined {
  if (excluded) {
    return `"${excluded.key}" stays in the output because \`exclude\` names ${displayPath(excluded.id)}. To replace it there as well, ${BOTH_ADVICE}`;
  }
  if (!overskipped) return undefined;
  return `"${overskipped.key}" stays in the output because ${displayPath(overskipped.id)} must keep it and could not be located in the chunk. To replace it everywhere, ${BOTH_ADVICE}`;
}

export function createChunkPass(
  replacer: Replacer,
  build: Build,
  notes: ModuleNotes<ModuleNote>,
  state: ChunkPassState,
): NonNullable<Hooks['renderChunk']> {
  const { options, matcher, filter } = replacer;
  const isGuarded = options.phase === undefined || options.phase === 'auto';

  return function renderChunk(code, chunk, output) {
    const { fileName } = chunk;
    const { hadModulePass } = state;
    if (!filter.accepts(fileName, false)) return null;
    let hits = matcher.find(
      code,
      (rule) => appliesTo(rule, fileName, false) && !(hadModulePass && matchesOnce(rule)),
    );

    if (isGuarded && hits.length > 0) {
      const guarded = guardChunk(
        { replacer, notes, context: this, hadModulePass },
        code,
        chunk,
        output,
        hits,
      );
      const notice = options.phase === undefined && !state.hasInformed && describeSkipped(guarded);
      if (notice) {
        state.hasInformed = true;
        inform(this, 'replace', notice);
      }
      hits = guarded.hits;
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
