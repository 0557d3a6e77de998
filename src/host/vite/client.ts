/** The dev server sends pages and public files without a call of `transform`. They belong to the client's build. */
import { normalizePath } from '@rollup/pluginutils';
import type { Plugin as RollupPlugin } from 'rollup';
import type { Plugin, ResolvedConfig, ViteDevServer } from 'vite';
import type { Context } from '../context.js';
import type { ViteApp } from '../features.js';
import type { Instance } from '../instance.js';
import { wouldReach } from '../narrowing.js';
import { buildOf, instanceOf, isStandIn, narrowsModules } from '../plugin-list.js';
import { describeText } from '../source.js';
import { warnThrough } from './requests.js';

/** `own` is the object that the factory made. It serves in Vite 5 when another plugin holds it. */
export function forClient(
  instance: Instance,
  config: ResolvedConfig,
  own: Plugin,
): Pick<ViteApp, 'clientBuild' | 'editPage'> {
  const isOwn = (plugin: Plugin) => instanceOf(plugin) === instance;
  const log = warnThrough(config, instance.name);

  function inClient(server: ViteDevServer | undefined) {
    const environment = server?.environments?.client;
    const plugin = environment ? environment.plugins.find(isOwn) : (config.plugins.find(isOwn) ?? own);
    const context = {
      environment,
      warn: (warning: unknown) => log((warning as Error).message),
      // A wrapper may call this. The server makes a page anew for each request, so there is nothing to watch.
      addWatchFile() {},
    };
    return { plugin: plugin as RollupPlugin, context, build: plugin && buildOf(plugin, context as Context) };
  }

  return {
    clientBuild: (server) => inClient(server).build,
    async editPage(html, { filename, server }) {
      const { plugin, context, build } = inClient(server);
      if (!build) return undefined;
      const id = normalizePath(filename);
      // A build passes the page through `transform`, where a filter or a wrapper may turn it away.
      const mustAsk = isStandIn(plugin) && narrowsModules(plugin);
      if (mustAsk && !(await wouldReach(plugin, build, context, [html, id, { ssr: false }])))
        return undefined;
      const result = await build.run(describeText('page', id, html, 'html', log));
      // Vite takes an empty string to mean that nothing has changed.
      return result ? result.code.toString() || '\n' : undefined;
    },
  };
}
