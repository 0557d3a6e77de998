export { replace as default, replace } from './replace/plugin.js';
