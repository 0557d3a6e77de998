/**
 * `{ 'process.env.NODE_ENV': 'process.env.NODE_ENV' }` is how a library keeps that key for its users to replace.
 * Vite and Rolldown would replace it after us all the same, unless their own `define` says the same thing.
 */
import type { Definer } from '../instance.js';
import { isKept } from '../keys/table.js';
import type { DefineFeature } from '../steps.js';

function keptBy({ keys }: Definer): Record<string, string> {
  return Object.fromEntries(keys.filter(isKept).map(({ label }) => [label, label]));
}

export const keptKeys: DefineFeature = {
  viteConfig: (definer, _config, { command }) => (command === 'build' ? { define: keptBy(definer) } : {}),
  rolldownOptions(definer, { transform }) {
    const kept = keptBy(definer);
    if (Object.keys(kept).length === 0) return {};
    return { transform: { ...transform, define: { ...transform?.define, ...kept } } };
  },
};
