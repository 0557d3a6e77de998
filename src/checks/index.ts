import { join } from 'node:path';
import type { NormalizedOutputOptions, OutputBundle } from 'rollup';
import {
  type Changes,
  type Checks,
  countsUses,
  type Findings,
  mergeFindings,
  toFindings,
} from './findings.js';
import { describeLeftovers } from './forbid.js';
import { findLeftovers, type OutputFile } from './leftovers.js';
import { describeUnused, formatTable, summarise } from './report.js';
import type { Core } from '../host/instance.js';
import { languageOfFile, type Module } from '../utils/languages.js';
import { decodeTextFile } from '../utils/encoding.js';
import { displayPath } from '../utils/position.js';
import { instanceKey } from '../host/plugin-list.js';
import type { Build, HookResult, Hooks, OutputStep } from '../host/hooks.js';
import { type Context, inform, isRolldown, warn } from '../host/context.js';
import type { Conclude } from '../host/host.js';
import { createModuleNotes, type ModuleNotes } from '../host/notes.js';

/** Collects the findings of one build, and judges them when its outputs are made. */
export interface BuildChecks {
  hooks: Hooks;
  checkOutput: OutputStep | undefined;
  /** Gives the result to return from the transform. The changes may also use keys of the `neighbours`. */
  recordModule(
    context: Context,
    module: Module,
    changes: Changes,
    result: HookResult,
    pass: string,
    neighbours?: readonly Core[],
  ): HookResult;
  /** For a chunk or another output file. */
  recordOutput(module: Module, changes: Changes): void;
}

function filesOf(context: Context, bundle: OutputBundle): OutputFile[] {
  const describe = (id: string, rendered?: string | null) => ({
    id,
    rendered: rendered ?? undefined,
    transformed: () => context?.getModuleInfo?.(id)?.code ?? undefined,
  });
  const isStylesheet = (name: string) => languageOfFile(name) === 'css';
  return Object.values(bundle).map((file) => ({
    fileName: file.fileName,
    isChunk: 'code' in file,
    entryId: ('code' in file && file.isEntry && file.facadeModuleId) || undefined,
    read: () => ('code' in file ? file.code : (decodeTextFile(Buffer.from(file.source))?.text ?? '')),
    modules() {
      if ('code' in file)
        return Object.entries(file.modules ?? {}).map(([id, { code }]) => describe(id, code));
      const ids = isStylesheet(file.fileName) ? [...(context?.getModuleIds?.() ?? [])] : [];
      return ids.filter(isStylesheet).map((id) => describe(id));
    },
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

export function createBuildChecks(core: Core, build: Build, hasBuildHooks: boolean): BuildChecks {
  const { host, checks } = build;
  const notesByCore = new Map<Core, ModuleNotes<Findings>>();

  function notesOf(owner: Core): ModuleNotes<Findings> {
    const createKey = () => `${instanceKey(owner, build.plugins())}:checks`;
    if (!notesByCore.has(owner)) notesByCore.set(owner, createModuleNotes(createKey));
    return notesByCore.get(owner)!;
  }

  const recordModule: BuildChecks['recordModule'] = (context, module, changes, result, pass, neighbours) => {
    if (host.isDevServer) return result;
    for (const owner of [core, ...(neighbours ?? [])]) {
      const wanted = owner === core ? checks : owner.checks;
      if (!wanted) continue;
      const findings = toFindings(wanted, module.id, module.code, changes);
      result = notesOf(owner).attach(context, module.id, result, findings, `${core.identity()}:${pass}`);
    }
    return result;
  };

  if (!checks) return { hooks: {}, checkOutput: undefined, recordModule, recordOutput() {} };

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

  const checkOutput: OutputStep = async function (output, bundle) {
    if (host.isDevServer) return;
    renameChunks(bundle);
    const files = filesOf(this, bundle);
    const own = {
      ...mergeFindings([...notesOf(core).all(this), ...ofOutputs]),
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
  };

  const hooks: Hooks = {
    ...(hasBuildHooks && {
      buildStart() {
        // Rolldown runs the build hooks again for each output.
        if (!build.isExclusive || !isRolldown(this)) reset();
      },
      watchChange: reset,
    }),
    renderStart(_output, input) {
      // Without build hooks, the only sign of a new build is new input options.
      if (!hasBuildHooks && input !== lastInput && (isConcluded || !countsUses(checks))) reset();
      lastInput = input;
      started++;
    },
  };

  return {
    hooks,
    checkOutput,
    recordModule,
    recordOutput: ({ id, code }, changes) => void ofOutputs.push(toFindings(checks, id, code, changes)),
  };
}
