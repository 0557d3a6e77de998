import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const packages = fileURLToPath(new URL('../node_modules/', import.meta.url));

export const SIX_KEYS = {
  'process.env.NODE_ENV': '"production"',
  __DEV__: 'false',
  __VERSION__: '"1.4.0"',
  __VUE_OPTIONS_API__: 'true',
  __VUE_PROD_DEVTOOLS__: 'false',
  __VUE_PROD_HYDRATION_MISMATCH_DETAILS__: 'false',
};

function modulesIn(folder, pattern) {
  return readdirSync(join(packages, folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => join(packages, folder, name))
    .map((id) => ({ id, code: readFileSync(id, 'utf8') }));
}

/** lodash-es, three/src, Vue's esm-bundler files and React's development builds. */
export function loadCorpus() {
  return [
    ...modulesIn('lodash-es', /\.js$/),
    ...modulesIn('three/src', /\.js$/),
    ...modulesIn('@vue', /esm-bundler\.js$/),
    ...modulesIn('vue/dist', /esm-bundler\.js$/),
    ...modulesIn('react/cjs', /\.development\.js$/),
    ...modulesIn('react-dom/cjs', /^react-dom(-client)?\.development\.js$/),
  ];
}
