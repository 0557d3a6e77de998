/** The globals of browsers, workers, CommonJS and other runtimes that the Node which runs the build may lack. */
const BEYOND_NODE = new Set(
  `window self document navigator location history screen localStorage sessionStorage indexedDB caches crypto
  customElements visualViewport speechSynthesis alert confirm prompt matchMedia getComputedStyle getSelection
  requestAnimationFrame cancelAnimationFrame requestIdleCallback cancelIdleCallback createImageBitmap reportError
  addEventListener removeEventListener dispatchEvent postMessage importScripts clients
  WebSocket EventSource XMLHttpRequest Worker SharedWorker Notification Storage File FileList FileReader
  DOMParser DOMRect DOMMatrix DOMPoint XMLSerializer Document DocumentFragment Element Node NodeList NodeFilter Text
  Range ShadowRoot Window CSS CSSStyleSheet FontFace Image ImageData ImageBitmap Path2D OffscreenCanvas
  CanvasRenderingContext2D Audio AudioContext MediaStream MediaRecorder MediaSource
  MutationObserver ResizeObserver IntersectionObserver CustomEvent ErrorEvent CloseEvent ProgressEvent KeyboardEvent
  MouseEvent PointerEvent TouchEvent Iterator Temporal URLPattern
  require module exports __dirname __filename chrome browser Deno Bun`.split(/\s+/),
);
const FAMILIES = /^(?:(?:HTML|SVG)\w*Element|(?:IDB|RTC|WebGL2?)[A-Z]\w+)$/;

export function isStandardGlobal(name: string): boolean {
  return name in globalThis || BEYOND_NODE.has(name) || FAMILIES.test(name);
}
