import { displayPath } from '../../../utils/position.js';
import type { Rule } from '../../options.js';
import type { Skip } from './guard.js';
import type { History } from './history.js';

const SETTINGS = "set `phase: 'both'` beside `values`; `phase: 'auto'` keeps this result without the notice.";

/** Explains the first key that stays where @rollup/plugin-replace would replace it, and a user may expect that. */
export function describeSkips(
  skips: readonly Skip[],
  history: History,
  rules: readonly Rule[],
): string | undefined {
  const stays = (rule: Rule, reason: string) => `"${rule.label}" stays in the output because ${reason}.`;
  const everywhere = ({ matches }: Skip, reason: string) =>
    `${stays(matches[0]!.rule, reason)} To replace it everywhere, ${SETTINGS}`;

  const excluded = skips.find(({ id }) => history.isExcluded(id));
  if (excluded) return everywhere(excluded, `\`exclude\` names ${displayPath(excluded.id)}`);
  const turnedAway = skips.find(({ id }) => history.wasTurnedAway(id));
  if (turnedAway)
    return everywhere(
      turnedAway,
      `a hook filter or a wrapper keeps the plugin from ${displayPath(turnedAway.id)}`,
    );
  const tooWide = skips.find(({ isTooWide }) => isTooWide);
  if (tooWide)
    return everywhere(
      tooWide,
      `${displayPath(tooWide.id)} has a match that must stay, and that module could not be located in the chunk`,
    );

  for (const { id, matches } of skips) {
    const skipped = new Set(matches.map((match) => match.rule.index));
    // A key inside its own value is meant to stay.
    const nested = history
      .matchesInsideValues(id)
      .find(({ rule, outerRule }) => rule !== outerRule && skipped.has(rule));
    if (!nested) continue;
    const outer = rules[nested.outerRule]!.label;
    return `${stays(rules[nested.rule]!, `it stands inside the value of "${outer}"`)} To replace it there, write the final value for "${outer}", or ${SETTINGS}`;
  }
  return undefined;
}
