const HOOKS = [
  'options',
  'buildStart',
  'resolveId',
  'load',
  'transform',
  'buildEnd',
  'renderStart',
  'renderChunk',
  'generateBundle',
];

/** A Vite plugin that wraps the hooks of this package's plugins in place, as profilers do. `calls` gets each call. */
export function wrapHooks(when = 'configResolved', calls = []) {
  function wrapAll({ plugins }) {
    for (const plugin of plugins
      .flat(Infinity)
      .filter(({ name }) => /^(?:define|replace|service-worker)/.test(name))) {
      for (const name of HOOKS.filter((one) => plugin[one])) {
        const original = plugin[name];
        function handler(...args) {
          calls.push(`${plugin.name} ${name}`);
          return (original.handler ?? original).apply(this, args);
        }
        plugin[name] = original.handler ? { ...original, handler } : handler;
      }
    }
  }
  const [hook, order] = when.split(' ');
  return { name: 'wrap-hooks', [hook]: { order, handler: wrapAll } };
}
