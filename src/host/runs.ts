/**
 * Some tools start Vite several times in one process. WXT builds each entry point apart, and vanilla-extract evaluates
 * `.css.ts` files in a dev server of its own. They load the config anew for each such run, so the runs share no object,
 * and can know each other only by a plugin's `identity`. A run log holds what one feature passes between them.
 *
 * A log lasts as long as the process, so keep only small, plain data in it.
 */
import type { Build } from './features.js';
import { orderOfApp } from './state.js';

export interface Run<State> {
  /** Counts the starts of Vite. All builds without Vite share the run 0. */
  order: number;
  root: string;
  isDevServer: boolean;
  state: State;
}

/** The keys are a plugin's `identity`, and then a run's `order`. */
export type RunLog<State> = Map<string, Map<number, Run<State>>>;

const orderOf = ({ host }: Build) => (host.vite ? orderOfApp(host.vite) : 0);

/** Returns the state of the build's own run, and adds the run to the log if it is new. */
export function enterRun<State>(log: RunLog<State>, build: Build, create: () => State): State {
  const { instance, host } = build;
  const runs = log.get(instance.identity()) ?? new Map<number, Run<State>>();
  const order = orderOf(build);
  const run = runs.get(order) ?? { order, root: host.root, isDevServer: host.isDevServer, state: create() };
  log.set(instance.identity(), runs.set(order, run));
  return run.state;
}

export function otherRuns<State>(log: RunLog<State>, build: Build): Run<State>[] {
  const runs = log.get(build.instance.identity())?.values() ?? [];
  return [...runs].filter(({ order }) => order !== orderOf(build));
}

/** Returns the dev servers that were started in the same folder while this run was under way: its tools' compilers. */
export function nestedRuns<State>(log: RunLog<State>, build: Build): State[] {
  return otherRuns(log, build)
    .filter(
      ({ order, root, isDevServer }) => isDevServer && root === build.host.root && order > orderOf(build),
    )
    .map(({ state }) => state);
}
