export { serviceWorker } from './service-worker/plugin.js';
