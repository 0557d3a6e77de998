import { loadVite } from './hosts.js';

/** A tool like vanilla-extract. It evaluates each `.eval.js` file in a dev server of its own, which gets a new plugin. */
export function evaluatingPlugin(host, createPlugin) {
  let root;
  return {
    name: 'evaluate',
    configResolved: (config) => void (root = config.root),
    async transform(_code, id) {
      if (!id.endsWith('.eval.js')) return null;
      const { createServer } = await loadVite(host);
      const server = await createServer({
        root,
        configFile: false,
        logLevel: 'silent',
        plugins: [createPlugin()],
        optimizeDeps: { noDiscovery: true },
        server: { middlewareMode: true, ws: false, watch: null },
      });
      const evaluated = await server.ssrLoadModule(id).finally(() => server.close());
      return { code: `export default ${JSON.stringify(evaluated.default)};`, map: { mappings: '' } };
    },
  };
}
