import { join } from 'node:path';
import type { NormalizedOutputOptions, OutputBundle } from 'rollup';
import {
  type Changes,
  type Checks,
  countsUses,
  type Findings,
  mergeFindings,
  toFindings,
} from '../checks/findings.js';
import { describeLeftovers, findLeftovers, type OutputFile } from '../checks/forbid.js';
import { describeUnused, formatTable, summarise } from '../checks/report.js';
import type { Module } from '../module.js';
import { displayPath } from '../text/position.js';
import type { Build, Core, HookResult, Hooks } from './build.js';
import { type Context, inform, isRolldown, warn } from './context.js';
import type { Conclude } from './host.js';
import { createModuleNotes } from './notes.js';

export type BuildChecks = ReturnType<typeof createBuildChecks>;

function filesOf(context: Context, bundle: OutputBundle): OutputFile[] {
  return Object.values(bundle).map((file) => ({
    fileName: file.fileName,
    isChunk: 'code' in file,
    read: () => ('code' in file ? file.code : Buffer.from(file.source).toString()),
    modules: () =>
      Object.entries('code' in file ? (file.modules ?? {}) : {}).map(([id, { code }]) => ({
        id,
        rendered: code ?? undefined,
        transformed: () => context?.getModuleInfo?.(id)?.code ?? undefined,
      })),
  }));
}

/** Tells the report of one build from those of others in the same run. */
function labelOf({ file, dir, format }: NormalizedOutputOptions, bundle: OutputBundle): string {
  const entries = Object.values(bundle).filter((one) => 'code' in one && one.isEntry);
  const more = entries.length > 1 ? ` and ${entries.length - 1} more` : '';
  return `${displayPath(file ?? join(dir ?? '', entries[0]?.fileName ?? ''))}${more} (${format})`;
}

function createConclusion(plugin: string, checks: Checks): Conclude {
  const { keys, report, onUnused } = checks;
  return async (context, uses, label, isWhole) => {
    const entries = summarise(keys, uses);
    if (typeof report === 'function') await report(structuredClone(entries));
    else if (report) inform(context, plugin, `Replacements in ${label}:\n${formatTable(entries)}`);
    const unused = onUnused === 'ignore' ? undefined : describeUnused(entries, isWhole ? undefined : label);
    if (unused && onUnused === 'error' && isWhole) return unused;
    if (unused) warn(context, unused);
    return undefined;
  };
}

function notesKeyOf(core: Core): string {
  return `${core.name}:${core.identity()}:checks`;
}

/** Tells the checks of other plugins about their keys in the changes of this one. */
export function creditNeighbours(
  context: Context,
  core: Core,
  neighbours: readonly Core[],
  { id, code }: Module,
  changes: Changes,
  result: HookResult,
): HookResult {
  return neighbours.reduce((noted, neighbour) => {
    const notes = createModuleNotes<Findings>(() => `${notesKeyOf(neighbour)}:${core.identity()}`);
    return neighbour.checks
      ? notes.attach(context, id, noted, toFindings(neighbour.checks, id, code, changes))
      : noted;
  }, result);
}

/** Collects the findings of one build, and judges them when its outputs are made. */
export function createBuildChecks(core: Core, checks: Checks, build: Build, hasBuildHooks: boolean) {
  const { host } = build;
  const notes = createModuleNotes<Findings>(() => notesKeyOf(core));
  const conclude = createConclusion(core.name, checks);
  let ofOutputs: Findings[] = [];
  let started = 0;
  let finished = 0;
  let lastInput: object | undefined;
  let isConcluded = false;

  function reset() {
    [ofOutputs, started, finished, isConcluded] = [[], 0, 0, false];
  }

  /** A chunk's name holds a placeholder for its hash until the bundle is generated. */
  function renameChunks(bundle: OutputBundle) {
    const names = new Map(
      Object.values(bundle).flatMap((file) =>
        'code' in file ? [[file.preliminaryFileName, file.fileName]] : [],
      ),
    );
    for (const use of ofOutputs.flatMap(({ uses }) => uses)) use.file = names.get(use.file) ?? use.file;
  }

  async function generateBundle(this: Context, output: NormalizedOutputOptions, bundle: OutputBundle) {
    if (host.isDevServer) return;
    renameChunks(bundle);
    const files = filesOf(this, bundle);
    const own = {
      ...mergeFindings([...notes.all(this), ...ofOutputs]),
      leftovers: findLeftovers(checks, files),
    };
    const findings = host.joinFindings ? host.joinFindings(own, files) : own;
    if (!findings) return;

    const failures = [describeLeftovers(checks, findings.leftovers, findings.inserted)];
    if (++finished >= Math.max(started, build.outputCount) && countsUses(checks) && !isConcluded) {
      isConcluded = true;
      const label = labelOf(output, bundle);
      failures.push(
        await (host.concludeWithApp?.(this, findings.uses, label, conclude) ??
          conclude(this, findings.uses, label, true)),
      );
    }
    if (failures.some(Boolean)) throw new Error(failures.filter(Boolean).join('\n'));
  }

  const hooks: Hooks = {
    ...(hasBuildHooks && {
      buildStart() {
        // Rolldown runs the build hooks again for each output.
        if (!build.isCopy || !isRolldown(this)) reset();
      },
      watchChange: reset,
    }),
    renderStart(_output, input) {
      // Without build hooks, the only sign of a new build is new input options.
      if (!hasBuildHooks && input !== lastInput && (isConcluded || !countsUses(checks))) reset();
      lastInput = input;
      started++;
    },
    generateBundle,
  };

  return {
    hooks,
    /** Gives the result to return from the transform. */
    recordModule: (context: Context, { id, code }: Module, changes: Changes, result: HookResult) =>
      host.isDevServer ? result : notes.attach(context, id, result, toFindings(checks, id, code, changes)),
    recordOutput: ({ id, code }: Module, changes: Changes) =>
      void ofOutputs.push(toFindings(checks, id, code, changes)),
  };
}
