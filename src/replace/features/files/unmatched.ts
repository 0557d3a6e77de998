/** Warns about a pattern in `assets` that names no file: it is misspelt, or its file is written after the build. */
import type { Plugin, ResolvedConfig } from 'vite';
import { type Context, warn } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import { mayBuildSeparately } from '../../../host/unofficial/frameworks.js';
import { otherOutputFolders } from '../../../host/unofficial/sveltekit.js';
import { unmatchedAssetsInWxt } from '../../../host/unofficial/wxt.js';
import { stateOfApp, stateOfProcess } from '../../../host/state.js';
import type { ViteBuild } from '../../../host/vite/build.js';
import { warnThrough } from '../../../host/vite/requests.js';
import { createNameMatcher } from '../../../options/filter.js';
import { isFile } from '../../../utils/files.js';
import type { Replacer } from '../../instance.js';

/** Bundles that are checked together, because a pattern need name a file in only one of them. */
interface Group {
  running: Set<object>;
  matched: Set<string>;
}

/** A tool may start Vite again from inside a build, and those runs share no object. A group ends with its last bundle. */
const createGroups = () => new Map<string, Group>();

/** For a builder, as in `vite build --app`: the environments that are built, and the checks that wait for the rest. */
const createAppState = () => ({ built: new Set<string>(), waiting: new Map<string, () => void>() });

/** A framework may leave some environments unbuilt, so the end of the app's build runs the checks at the latest. */
export function warnAtEndOfApp(config: ResolvedConfig): Plugin {
  async function handler() {
    const { waiting } = stateOfApp(config, createAppState);
    for (const check of waiting.values()) check();
  }
  return { name: 'replace:assets', buildApp: { order: 'post', handler } };
}

/** A server's bundle is often built apart from the client's, with the same config. The patterns are for the client. */
function isServerOfApp({ config, topLevel }: ViteBuild): boolean {
  if (!config.build.ssr || topLevel.builder || otherOutputFolders(config).length > 0) return false;
  return mayBuildSeparately(topLevel) || isFile(`${config.root}/index.html`);
}

export function trackPatterns({ instance, host: { vite } }: Build<Replacer>) {
  const patterns = [instance.options.assets ?? []].flat().map((pattern) => ({
    label: typeof pattern === 'string' ? JSON.stringify(pattern) : String(pattern),
    matches: createNameMatcher(pattern),
  }));
  const key = [vite?.config.root, instance.identity(), ...patterns.map(({ label }) => label)].join();
  const groups = vite ? stateOfProcess(createGroups) : createGroups();

  function group(): Group {
    if (!groups.has(key)) groups.set(key, { running: new Set(), matched: new Set() });
    return groups.get(key)!;
  }

  /** Ends the group, and returns its warnings. */
  function describeUnmatched(): string[] {
    const unmatched = patterns.filter(({ label }) => !group().matched.has(label));
    groups.delete(key);
    const inWxt = vite && unmatchedAssetsInWxt(vite.topLevel, key, unmatched);
    if (inWxt || (vite && isServerOfApp(vite))) return inWxt ?? [];
    const orPublic = vite ? ' For a file in the public folder, use `publicFiles`.' : '';
    return unmatched.map(
      ({ label }) =>
        `${label} in \`assets\` names no file that this build has made. Give the path inside the output folder, such as "types/index.d.ts".${orPublic} If a tool writes the file after the build has ended, put the values into that tool's options.`,
    );
  }

  return {
    note(fileNames: readonly string[]): void {
      if (vite?.config.isWorker) return;
      const { running, matched } = group();
      running.add(patterns);
      for (const { label, matches } of patterns)
        if (fileNames.some((name) => matches(name))) matched.add(label);
    },

    close(context: Context, hasSucceeded: boolean, isRebuild: boolean): void {
      if (!groups.get(key)?.running.delete(patterns)) return;
      const app = vite?.topLevel.builder && stateOfApp(vite, createAppState);
      app?.built.add(vite!.name);
      if (group().running.size > 0) return;
      // In watch mode, a plugin may write only the files that have changed, so we check only the first build.
      if (!hasSucceeded || isRebuild) return void groups.delete(key);
      if (!app) return describeUnmatched().forEach((message) => warn(context, message));
      const check = () => {
        app.waiting.delete(key);
        for (const message of describeUnmatched()) warnThrough(vite.config, 'replace')(message);
      };
      app.waiting.set(key, check);
      if (Object.keys(vite.topLevel.environments).every((name) => app.built.has(name))) check();
    },
  };
}
