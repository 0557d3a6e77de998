import type { IncomingMessage, ServerResponse } from 'node:http';
import { extname } from 'node:path';
import { withoutQuery } from '../ids.js';

const CONTENT_TYPES: Record<string, string> = {
  '.cjs': 'text/javascript',
  '.css': 'text/css',
  '.csv': 'text/csv',
  '.htm': 'text/html',
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.json': 'application/json',
  '.map': 'application/json',
  '.md': 'text/markdown',
  '.mjs': 'text/javascript',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain',
  '.vtt': 'text/vtt',
  '.wasm': 'application/wasm',
  '.webmanifest': 'application/manifest+json',
  '.xhtml': 'application/xhtml+xml',
  '.xml': 'text/xml',
};

/** Nothing for other files, which leaves the type to the browser. */
export function contentTypeOf(name: string): string | undefined {
  return CONTENT_TYPES[extname(name).toLowerCase()];
}

/**
 * The path that a request asks for, below the base. A plugin's middleware runs before Vite strips the base.
 * Nothing for a path that is malformed or could lead out of a folder.
 */
export function pathUnderBase(
  request: IncomingMessage,
  config: { base: string; server: { middlewareMode?: unknown } },
): string | undefined {
  if (request.method !== 'GET' && request.method !== 'HEAD') return undefined;
  const url = withoutQuery(request.url ?? '');
  // A server that mounts Vite may have stripped the base already.
  const prefix = url.startsWith(config.base) ? config.base : config.server.middlewareMode ? '/' : undefined;
  if (prefix === undefined) return undefined;
  try {
    const path = decodeURIComponent(url.slice(prefix.length));
    return path.includes('\0') || /\\|(?:^|\/)\.\.(?:\/|$)/.test(path) ? undefined : path;
  } catch {
    return undefined;
  }
}

export function send(
  response: ServerResponse,
  config: { server: { headers?: object | undefined } },
  contentType: string | undefined,
  body: string | Uint8Array,
): void {
  response.writeHead(200, {
    'Cache-Control': 'no-cache',
    ...(contentType && { 'Content-Type': contentType }),
    ...config.server.headers,
  });
  response.end(body);
}
