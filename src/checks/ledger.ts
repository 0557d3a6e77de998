import type { Position } from '../../types/api.cjs';
import { type Bundle, type Context, type HookResult, isDevServer } from '../hosts/context.js';
import { type Build, type Hooks, restartsForEachOutput } from '../hosts/definition.js';
import { createModuleNotes } from '../hosts/notes.js';
import { apiOf } from '../hosts/vite/api.js';
import { appConfigOf } from '../hosts/vite/app.js';
import { createLocator } from '../text/position.js';
import type { Checks } from './checks.js';
import { describeLeftovers, findLeftovers, isInOutput, type Leftover } from './forbid.js';
import { deliverReport, describeUnused, summarise, type Use } from './usage.js';

/** What one pass over one text did. `key` is an index into the checks' keys. */
export interface Pass {
  code: string;
  matches: readonly { key: number; start: number }[];
  inserted: readonly string[];
}

export interface Findings {
  uses: Use[];
  /** Kept only so that `forbid` can avoid printing them. */
  inserted: string[];
  leftovers: Leftover[];
}

export interface WorkerFindings extends Findings {
  /** A service worker or worklet. Vite drops other workers when the code that starts them is dead. */
  isAlwaysEmitted: boolean;
}

/** The checks' record of one build. */
export interface Ledger {
  /** Gives the result to return from the transform. */
  recordModule(context: Context, id: string, pass: Pass, result: HookResult): HookResult;
  recordOutput(fileName: string, pass: Pass): void;
  createHooks(hasBuildHooks: boolean): Hooks;
}

type Entry = Omit<Findings, 'leftovers'>;

export function openLedger(checks: Checks, build: Build): Ledger {
  const modules = createModuleNotes<Entry>(() => `${checks.plugin}:${checks.notesKey()}:checks`);
  const countsUses = checks.onUnused !== 'ignore' || checks.report !== false;
  let outputs: Entry[] = [];
  let started = 0;
  let finished = 0;
  let lastInput: object | undefined;
  let isConcluded = false;

  function reset() {
    [outputs, started, finished, isConcluded] = [[], 0, 0, false];
  }

  function toEntry(file: string, { code, matches, inserted }: Pass): Entry {
    const locate = createLocator(code);
    return {
      uses: countsUses ? matches.map(({ key, start }) => ({ key, file, ...locate(start) })) : [],
      inserted: checks.forbid ? [...new Set(inserted)] : [],
    };
  }

  function gather(context: Context, bundle: Bundle): Findings {
    const app = context?.environment?.getTopLevelConfig();
    const workers = [...((app && checks.workerFindings.get(app))?.values() ?? [])];
    const entries = [...modules.all(context).map(([, entry]) => entry), ...outputs, ...workers];
    const inserted = entries.flatMap((entry) => entry.inserted);
    const leftovers = [
      ...workers.flatMap(({ leftovers, isAlwaysEmitted }) =>
        leftovers.filter((leftover) => isAlwaysEmitted || isInOutput(leftover, bundle)),
      ),
      ...findLeftovers(context, checks, bundle),
    ];
    return { uses: entries.flatMap((entry) => entry.uses), inserted, leftovers };
  }

  /** A chunk's name holds a placeholder for its hash until the bundle is generated. */
  function renameChunks(bundle: Bundle) {
    const names = new Map(Object.values(bundle).map((file) => [file.preliminaryFileName, file.fileName]));
    const positions: Position[] = outputs.flatMap((entry) => entry.uses);
    for (const position of positions) position.file = names.get(position.file) ?? position.file;
  }

  /** A worker's findings are judged with those of its app. Says whether they were handed over. */
  function handToApp(context: Context, findings: Findings): boolean {
    const config = context?.environment?.getTopLevelConfig();
    if (!config?.isWorker) return false;
    const app = appConfigOf(config);
    if (!app.plugins.some((plugin) => apiOf(plugin)?.checks === checks)) return false;
    const workers = checks.workerFindings.get(app) ?? new Map<string, WorkerFindings>();
    const isAlwaysEmitted = config.mainConfig !== app;
    checks.workerFindings.set(
      app,
      workers.set(config.bundleChain?.at(-1) ?? '', { ...findings, isAlwaysEmitted }),
    );
    return true;
  }

  async function generateBundle(this: Context, _output: unknown, bundle: Bundle) {
    if (isDevServer(this)) return;
    renameChunks(bundle);
    const findings = gather(this, bundle);
    if (handToApp(this, findings)) return;

    const failures = findings.leftovers.length > 0 ? [describeLeftovers(checks, findings)] : [];
    finished++;
    if (countsUses && !isConcluded && finished >= Math.max(started, build.outputCount ?? 1)) {
      isConcluded = true;
      const entries = summarise(checks.keys, findings.uses);
      await deliverReport(this, checks, entries);
      const unused = checks.onUnused === 'ignore' ? undefined : describeUnused(entries);
      if (unused && checks.onUnused === 'error') failures.push(unused);
      else if (unused) this?.warn?.({ message: unused });
    }
    if (failures.length > 0) throw new Error(failures.join('\n'));
  }

  return {
    recordModule: (context, id, pass, result) =>
      modules.attach(context, id, result, result && !isDevServer(context) ? toEntry(id, pass) : undefined),
    recordOutput: (fileName, pass) => void outputs.push(toEntry(fileName, pass)),
    createHooks: (hasBuildHooks) => ({
      ...(hasBuildHooks && {
        buildStart() {
          if (!restartsForEachOutput(build, this)) reset();
        },
        watchChange: reset,
      }),
      renderStart(_output, input) {
        // Without build hooks, the only sign of a new build is new input options.
        if (!hasBuildHooks && input !== lastInput && (isConcluded || !countsUses)) reset();
        lastInput = input;
        started++;
      },
      generateBundle,
    }),
  };
}
