import { isScript, type Module, needsCompiler } from '../../utils/languages.js';
import { wordFor } from '../../syntax/globals.js';
import { type Stage, STAGES } from '../../host/hooks.js';

/**
 * What a stage made of a module. It is `waiting` if it could not be parsed. With `inserted` it was done, but held
 * JSX, whose compiler may bring in a key that the source does not spell, such as the factory.
 */
export type Outcome = 'done' | 'waiting' | { inserted: string };

/** By stage, since a dev server may have one module at two stages at once. */
export type Outcomes = Partial<Record<Stage, Outcome>>;

/** Lets `define` replace each key once: where it is listed, or else at the first later stage that can. */
export function rootsDueAt(
  stage: Stage,
  { language }: Module,
  outcomes: Outcomes | undefined,
): ((root: string) => boolean) | undefined {
  if (stage === 'listed') return isScript(language) ? () => true : undefined;
  const earlier = STAGES.slice(0, STAGES.indexOf(stage)).flatMap((one) => outcomes?.[one] ?? []);
  const isDue = earlier.length > 0 || needsCompiler(language) || language.endsWith('sx');
  if (!isDue || earlier.includes('done')) return undefined;
  // A value is never searched for keys.
  return (root) => !earlier.some((one) => typeof one === 'object' && one.inserted.includes(wordFor(root)));
}
