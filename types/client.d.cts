declare module '*?serviceworker' {
  /**
   * A service worker, bundled as a classic script. Pass `url` and `options` to
   * `navigator.serviceWorker.register()`.
   */
  const serviceWorker: { url: string; options: { type: 'classic' } };
  export default serviceWorker;
}

declare module '*?serviceworker&module' {
  /**
   * A service worker, bundled as an ES module. Pass `url` and `options` to
   * `navigator.serviceWorker.register()`.
   */
  const serviceWorker: { url: string; options: { type: 'module' } };
  export default serviceWorker;
}
