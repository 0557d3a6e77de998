/** Warns about a pattern in `assets` that names no file: it is misspelt, or its file is written after the build. */
import type { Plugin, ResolvedConfig } from 'vite';
import { type Context, warn } from '../../../host/context.js';
import type { Build } from '../../../host/features.js';
import { mayBuildSeparately } from '../../../host/unofficial/frameworks.js';
import { usesSvelteKit } from '../../../host/unofficial/sveltekit.js';
import { usesWxt } from '../../../host/unofficial/wxt.js';
import { stateOfApp } from '../../../host/state.js';
import type { ViteBuild } from '../../../host/vite/build.js';
import { warnThrough } from '../../../host/vite/requests.js';
import { createNameMatcher } from '../../../options/filter.js';
import { isFile } from '../../../utils/files.js';
import type { Replacer } from '../../instance.js';
import { isFirstInProcess } from './wxt.js';

/** The bundles that are judged together, because a pattern need name a file in only one of them. */
interface Group {
  running: Set<object>;
  matched: Set<string>;
}

/** A tool may start Vite again from inside a build, as SvelteKit 2 does for its client. Those runs share no object. */
const groupsOfVite = new Map<string, Group>();

/** For a builder, as in `vite build --app`: the environments that are built, and the verdicts that wait for the rest. */
const createAppState = () => ({ built: new Set<string>(), verdicts: new Map<string, () => void>() });

function giveVerdicts(config: ResolvedConfig): void {
  const { verdicts } = stateOfApp(config, createAppState);
  for (const verdict of verdicts.values()) verdict();
  verdicts.clear();
}

/** A framework may leave some environments unbuilt, so the end of the app's build gives the verdicts at the latest. */
export function judgeWithApp(config: ResolvedConfig): Plugin {
  return { name: 'replace:assets', buildApp: { order: 'post', handler: async () => giveVerdicts(config) } };
}

/** A server's bundle is often built apart from the client's, with the same config. The patterns are for the client. */
function isServerOfApp({ config, topLevel }: ViteBuild): boolean {
  if (!config.build.ssr || topLevel.builder || usesSvelteKit(topLevel)) return false;
  return mayBuildSeparately(topLevel) || isFile(`${config.root}/index.html`);
}

export function trackPatterns({ instance, host: { vite } }: Build<Replacer>) {
  const patterns = [instance.options.assets ?? []].flat().map((pattern) => ({
    label: typeof pattern === 'string' ? JSON.stringify(pattern) : String(pattern),
    matches: createNameMatcher(pattern),
  }));
  const key = [vite?.config.root, instance.identity(), ...patterns.map(({ label }) => label)].join();
  const groups = vite ? groupsOfVite : new Map<string, Group>();
  let isJudged = false;

  function group(): Group {
    if (!groups.has(key)) groups.set(key, { running: new Set(), matched: new Set() });
    return groups.get(key)!;
  }

  function judge(log: (message: string) => void): void {
    const unmatched = patterns.filter(({ label }) => !group().matched.has(label));
    groups.delete(key);
    if (!vite || !usesWxt(vite.topLevel)) {
      for (const { label } of vite && isServerOfApp(vite) ? [] : unmatched) {
        const orPublic = vite ? ' For a file in the public folder, use `publicFiles`.' : '';
        log(
          `${label} in \`assets\` names no file that this build has made. Give the path inside the output folder, such as "types/index.d.ts".${orPublic} If a tool writes the file after the build has ended, put the values into that tool's options.`,
        );
      }
      return;
    }
    // WXT runs Vite once for each group of entrypoints, so a later run may make the file. None makes the manifest.
    const manifest = unmatched.find(({ matches }) => matches('manifest.json'));
    if (manifest && isFirstInProcess(key)) {
      log(
        `${manifest.label} in \`assets\` cannot reach manifest.json, which WXT writes after Vite has ended. Put the values into the \`manifest\` option of wxt.config.ts.`,
      );
    }
  }

  return {
    note(fileNames: readonly string[]): void {
      if (isJudged || vite?.config.isWorker) return;
      const { running, matched } = group();
      running.add(patterns);
      for (const { label, matches } of patterns)
        if (fileNames.some((name) => matches(name))) matched.add(label);
    },

    close(context: Context, hasSucceeded: boolean): void {
      if (!groups.get(key)?.running.delete(patterns)) return;
      // In watch mode, a plugin may write only the files that have changed, so we judge only the first build.
      isJudged = hasSucceeded && Boolean(context?.meta?.watchMode);
      const app = vite?.topLevel.builder && stateOfApp(vite, createAppState);
      app?.built.add(vite!.name);
      if (group().running.size > 0) return;
      if (!hasSucceeded) return void groups.delete(key);
      if (!app) return judge((message) => warn(context, message));
      app.verdicts.set(key, () => judge(warnThrough(vite.config, 'replace')));
      if (Object.keys(vite.topLevel.environments).every((name) => app.built.has(name))) {
        app.verdicts.get(key)!();
        app.verdicts.delete(key);
      }
    },
  };
}
