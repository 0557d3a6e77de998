/**
 * An app is all that one start of Vite builds: its environments and their workers. Vite may load the config file anew
 * for each environment, so those builds share no plugin object. They do share the `inlineConfig` of that start.
 */
import type { ResolvedConfig } from 'vite';
import type { ViteBuild } from './build.js';

const statesByApp = new WeakMap<object, Map<object, unknown>>();
let starts = 0;
const nextOrder = () => ++starts;

/** Drops the state of an earlier app that had the same `inlineConfig`. Vite resolves every config before it builds. */
export function startApp({ inlineConfig }: ResolvedConfig): void {
  statesByApp.set(inlineConfig, new Map([[nextOrder, nextOrder()]]));
}

/** Returns a number that is higher for an app that was started later in this process. */
export function orderOfApp(build: ViteBuild): number {
  return stateOfApp(build, nextOrder);
}

/** Returns the state that `create` has made for this app, and calls it at the first need. */
export function stateOfApp<State>(from: ViteBuild | ResolvedConfig, create: () => State): State {
  const { inlineConfig } = 'topLevel' in from ? (from.worker?.app ?? from.topLevel) : from;
  if (!statesByApp.has(inlineConfig)) statesByApp.set(inlineConfig, new Map());
  const states = statesByApp.get(inlineConfig)!;
  if (!states.has(create)) states.set(create, create());
  return states.get(create) as State;
}

const createOwnedStates = () => new Map<object, Map<unknown, unknown>>();

/** As `stateOfApp`, but each `owner`, such as an instance or its key, gets a state of its own. */
export function ownedStateOfApp<State>(build: ViteBuild, owner: unknown, create: () => State): State {
  const byCreator = stateOfApp(build, createOwnedStates);
  const byOwner = byCreator.get(create) ?? new Map<unknown, unknown>();
  if (!byOwner.has(owner)) byCreator.set(create, byOwner.set(owner, create()));
  return byOwner.get(owner) as State;
}
