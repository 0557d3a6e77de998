/**
 * `onUnused: 'error'` may fail a build only if no part of the app uses the key. This file looks beyond one start of
 * Vite: at the builds before it, at the compilers that its plugins start, and at the signs that more builds follow.
 */
import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { ResolvedConfig } from 'vite';
import type { Build, LastStep } from '../host/features.js';
import { createNestedNotes, createRunLog } from '../host/runs.js';
import type { ViteBuild } from '../host/vite/build.js';
import { isFile } from '../utils/files.js';
import { toFindings, type Use } from './findings.js';

interface BuildRun {
  root: string;
  /** The folder of the nearest package.json. The parts of one app may have different roots. */
  project: string;
  /** Tells another part of the app from the same part, built again. */
  entries: string;
  /** The keys that the build has used. They are set once it is finished, if it was only a part of its app. */
  keys?: string[];
}

const builds = createRunLog<BuildRun>();
const usesInServers = createNestedNotes<Use>();

function projectOf(root: string): string {
  for (let folder = root; folder !== dirname(folder); folder = dirname(folder))
    if (isFile(join(folder, 'package.json'))) return folder;
  return root;
}

/** Returns the installed package whose command is running, such as `wxt`, or `undefined` for a project's own script. */
function runningPackage(): string | undefined {
  const [, script = ''] = process.argv;
  return isFile(script) ? /.*[\\/]node_modules[\\/]([^\\/]+)/.exec(realpathSync(script))?.[1] : undefined;
}

/**
 * Returns whether a program calls Vite with a config of its own making, and may well call it again. That is so if the
 * program is an installed tool, or if it keeps what other builds have put in the output folder.
 */
export function isRunByTool({ configFile, build }: ResolvedConfig): boolean {
  if (configFile) return false;
  // Under Vitest, the caller is a test of the project's own.
  const isTool = !process.env.VITEST && (runningPackage() ?? 'vite') !== 'vite';
  return isTool || build.emptyOutDir === false;
}

/** For a dev server, which may be a compiler inside a build. Notes its uses for that build. */
export function shareUses(inner: LastStep, build: Build): Partial<LastStep> {
  return {
    apply(changes, source) {
      if (builds.others(build).length > 0) {
        const { uses } = toFindings(build.instance, source, changes);
        usesInServers.write(build, `${source.position}:${source.id}`, uses);
      }
      return inner.apply(changes, source);
    },
  };
}

/** Call when a build starts, so that the compilers inside it know that their uses are wanted. */
export function followOtherRuns(build: Build, { topLevel }: ViteBuild) {
  const {
    root,
    build: { lib, ssr, rollupOptions },
  } = topLevel;
  const entries = JSON.stringify([root, lib && lib.entry, ssr, rollupOptions.input]);
  const own = builds.enter(build, () => ({ root, project: projectOf(root), entries }));

  return {
    /** Adds the uses in the files that only a nested compiler has read, such as the imports of a `.css.ts` file. */
    withNestedUses(uses: readonly Use[]): readonly Use[] {
      const nested = usesInServers.read(build);
      if (nested.length === 0) return uses;
      const nameOf = ({ key, file }: Use) => `${key}:${file}`;
      const known = new Set(uses.map(nameOf));
      return [...uses, ...nested.filter((use) => !known.has(nameOf(use)))];
    },

    /**
     * Returns the keys that earlier builds have used for other parts of the app, or `undefined` if this build is the
     * whole app. `isPart` says that its own config shows it to be a part. An earlier part in the same folder shows it too.
     */
    joinEarlierBuilds(uses: readonly Use[], isPart: boolean): Set<string> | undefined {
      const earlier = builds
        .others(build)
        .filter((other) => other.keys && other.project === own.project && other.entries !== entries)
        .filter((other) => isPart || other.root === root);
      if (!isPart && earlier.length === 0) return undefined;
      own.keys = [...new Set(uses.map(({ key }) => build.instance.keys[key]!.label))];
      return new Set(earlier.flatMap(({ keys }) => keys!));
    },
  };
}
