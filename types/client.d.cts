declare module '*?serviceworker' {
  /** Where the bundled service worker is, and the options to register it with. */
  const serviceWorker: { url: string; options: { type: 'classic' } };
  export default serviceWorker;
}

declare module '*?serviceworker&module' {
  /** Where the bundled service worker is, and the options to register it with. */
  const serviceWorker: { url: string; options: { type: 'module' } };
  export default serviceWorker;
}
