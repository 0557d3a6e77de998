export { serviceWorker, type ServiceWorkerOptions } from './vite.cjs';
