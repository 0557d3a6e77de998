/**
 * Some tools start Vite several times in one process. WXT builds each entry point apart, and vanilla-extract evaluates
 * `.css.ts` files in a dev server of its own. They load the config anew for each such run, so the runs share no object,
 * and can know each other only by a plugin's `identity`. This file passes small, plain data between them.
 */
import type { Build } from './features.js';
import { orderOfApp, stateOfProcess } from './state.js';

/** Counts the starts of Vite. All builds without Vite share the run 0. */
const orderOf = ({ host }: Build) => (host.vite ? orderOfApp(host.vite) : 0);

/** Returns a place where each run keeps one state, which the other runs of the same plugin can read. */
export function createRunLog<State>() {
  const createLog = () => new Map<string, Map<number, State>>();
  return {
    /** Returns the state of the build's own run, and adds the run if it is new. */
    enter(build: Build, create: () => State): State {
      const log = stateOfProcess(createLog);
      const runs = log.get(build.instance.identity()) ?? new Map<number, State>();
      const state = runs.get(orderOf(build)) ?? create();
      log.set(build.instance.identity(), runs.set(orderOf(build), state));
      return state;
    },
    others(build: Build): State[] {
      const runs = stateOfProcess(createLog).get(build.instance.identity()) ?? [];
      return [...runs].flatMap(([order, state]) => (order === orderOf(build) ? [] : [state]));
    },
  };
}

/**
 * Returns a place where a dev server notes something about each module, in case it is the compiler of another run. A
 * module has just one note, from the latest server, so a restart adds nothing.
 */
export function createNestedNotes<Note>() {
  const createNotes = () => new Map<string, Map<string, { order: number; notes: Note[] }>>();
  const placeOf = ({ instance, host }: Build) => `${instance.identity()}:${host.root}`;
  return {
    write(build: Build, module: string, notes: Note[]): void {
      const byModule = stateOfProcess(createNotes).get(placeOf(build)) ?? new Map();
      const order = orderOf(build);
      if (order < (byModule.get(module)?.order ?? 0)) return;
      // A part of a string keeps the whole of it alive, here the module's code. A copy does not.
      byModule.set(module, { order, notes: structuredClone(notes) });
      stateOfProcess(createNotes).set(placeOf(build), byModule);
    },
    /** Returns the notes of the dev servers that were started in the same folder after this run: its tools' compilers. */
    read(build: Build): Note[] {
      const byPlace = stateOfProcess(createNotes);
      const all = byPlace.size > 0 ? (byPlace.get(placeOf(build))?.values() ?? []) : [];
      return [...all].flatMap(({ order, notes }) => (order > orderOf(build) ? notes : []));
    },
  };
}
