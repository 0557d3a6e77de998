export { serviceWorker } from './service-worker/factory.js';
