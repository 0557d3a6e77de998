export { define } from './define/plugin.js';
export { raw } from './define/raw.js';
export { replace as default, replace } from './replace/plugin.js';
