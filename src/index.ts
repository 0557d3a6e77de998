// The package's main entry. To read the code, start with replace/plugin.ts or define/plugin.ts.
export { define } from './define/plugin.js';
export { raw, text } from './options/marks.js';
export { replace as default, replace } from './replace/plugin.js';
