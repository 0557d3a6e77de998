/**
 * Workbox and its fork Serwist register a service worker through a class, which takes the URL as its first argument.
 * Test: test/service-worker/service-worker.test.js
 */
export const REGISTERING_CLASSES = ['Workbox', 'Serwist'];

/**
 * A worker reads the list of files to precache from this global, which Workbox's own tools would replace.
 * Test: test/browser/offline.test.js
 */
export const PRECACHE_GLOBAL = '__WB_MANIFEST';

/**
 * Returns whether the code uses a library that is made for service workers: Workbox, or Firebase's messaging.
 * Test: test/service-worker/service-worker.test.js
 */
export function usesWorkerLibrary(code: string): boolean {
  return [PRECACHE_GLOBAL, 'workbox-', 'messaging/sw'].some((sign) => code.includes(sign));
}
