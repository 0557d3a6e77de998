export { serviceWorker, type PrecacheOptions, type ServiceWorkerOptions } from './vite.cjs';
