import { createHash } from 'node:crypto';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { Writable } from 'node:stream';
import type { Connect } from 'vite';
import { withoutQuery } from '../files.js';

/** The path that a request asks for. Nothing for one that is malformed or could lead out of a folder. */
export function requestedPath(request: IncomingMessage): string | undefined {
  try {
    const path = decodeURI(withoutQuery(request.url ?? '').slice(1));
    return path.includes('\0') || /\\|(?:^|\/)\.\.(?:\/|$)/.test(path) ? undefined : path;
  } catch {
    return undefined;
  }
}

/** Answers as Vite does for a file: with an ETag, and with the part that a `Range` asks for. */
export function send(
  request: IncomingMessage,
  response: ServerResponse,
  headers: OutgoingHttpHeaders,
  body: Buffer,
): void {
  const tag = `W/"${createHash('sha256').update(body).digest('base64url')}"`;
  if (request.headers['if-none-match'] === tag) return void response.writeHead(304).end();
  const range = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '');
  const start = Number(range?.[1] ?? 0);
  const part = body.subarray(start, range?.[2] ? Number(range[2]) + 1 : undefined);
  if (range && part.length === 0)
    return void response.writeHead(416, { 'Content-Range': `bytes */${body.length}` }).end();
  const partial = range && {
    'Accept-Ranges': 'bytes',
    'Content-Range': `bytes ${start}-${start + part.length - 1}/${body.length}`,
  };
  response
    .writeHead(range ? 206 : 200, { ...headers, ...partial, ETag: tag, 'Content-Length': part.length })
    .end(part);
}

/** Lets one of Vite's middlewares decide whether to answer and with which headers, and sends another body. */
export function serveWithBody(
  middleware: Connect.NextHandleFunction,
  request: IncomingMessage,
  response: ServerResponse,
  next: Connect.NextFunction,
  body: Buffer,
): void {
  // Without its headers, so that Vite answers neither 304 nor 206 for the file on disk.
  const plainRequest: IncomingMessage = Object.create(request, { headers: { value: {} } });
  const discarded = Object.assign(new Writable({ write: (_chunk, _encoding, done) => done() }), {
    getHeader: (name: string) => response.getHeader(name),
    setHeader: (name: string, value: string) => response.setHeader(name, value),
    writeHead: (_status: number, headers: OutgoingHttpHeaders) => send(request, response, headers, body),
  });
  Reflect.apply(middleware, undefined, [plainRequest, discarded, next]);
}
