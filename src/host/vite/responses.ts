import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { withoutQuery } from '../../utils/files.js';
import { digestOf } from '../../utils/digest.js';

/** Returns the requested path below `base`, or `undefined` if it is malformed or could lead out of a folder. */
export function requestedPath(request: IncomingMessage, base = '/'): string | undefined {
  const url = withoutQuery(request.url ?? '');
  try {
    // A server that mounts Vite may have removed the base already.
    const path = decodeURI(url.slice(url.startsWith(base) ? base.length : 1));
    return path.includes('\0') || /\\|(?:^|\/)\.\.(?:\/|$)/.test(path) ? undefined : path;
  } catch {
    return undefined;
  }
}

/** Answers as Vite does for a file: with an ETag, and with the part that a `Range` asks for. */
export function send(
  request: Pick<IncomingMessage, 'headers'>,
  response: Pick<ServerResponse, 'writeHead' | 'end'>,
  headers: OutgoingHttpHeaders,
  body: Buffer,
): void {
  const answer = (status: number, all: OutgoingHttpHeaders, part?: Buffer) => {
    response.writeHead(status, all);
    response.end(part);
  };
  const tag = `W/"${digestOf(body).toString('base64url')}"`;
  if (request.headers['if-none-match'] === tag) return answer(304, {});
  const range = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '');
  const start = Number(range?.[1] ?? 0);
  const part = body.subarray(start, range?.[2] ? Number(range[2]) + 1 : undefined);
  if (range && part.length === 0) return answer(416, { 'Content-Range': `bytes */${body.length}` });
  const partial = range && {
    'Accept-Ranges': 'bytes',
    'Content-Range': `bytes ${start}-${start + part.length - 1}/${body.length}`,
  };
  answer(range ? 206 : 200, { ...headers, ...partial, ETag: tag, 'Content-Length': part.length }, part);
}

/**
 * Lets the request take its usual way. If it is answered with this ETag, the headers stay and the body is
 * `createBody`'s. So a login, a proxy and the content type all work as they do for any other file.
 */
export function swapBody(
  request: IncomingMessage,
  response: ServerResponse,
  etag: string,
  createBody: () => Promise<Buffer>,
  fail: (error: unknown) => void,
): void {
  const { writeHead, write, end } = response;
  const direct = { writeHead: writeHead.bind(response), end: end.bind(response) };
  const asked = { headers: { ...request.headers } };
  // Vite would check a range against the length of the file on disk.
  delete request.headers.range;
  // The browser may hold the file as it is on disk, from before the plugin was added.
  if (request.headers['if-none-match'] === etag) delete request.headers['if-none-match'];

  function holdBack(...args: Parameters<ServerResponse['writeHead']>): ServerResponse {
    const headers = (args.at(-1) ?? {}) as OutgoingHttpHeaders;
    if ((headers.ETag ?? response.getHeader('etag')) !== etag)
      return Object.assign(response, { writeHead }).writeHead(...args);
    const original = new Promise((done) => Object.assign(response, { write: () => true, end: done }));
    Promise.all([createBody(), original]).then(
      ([body]) => {
        // A later middleware may have compressed the body that was dropped.
        response.removeHeader('Content-Encoding');
        send(asked, direct, typeof headers === 'object' ? headers : {}, body);
      },
      (error) => void original.then(() => (Object.assign(response, { writeHead, write, end }), fail(error))),
    );
    return response;
  }

  Object.assign(response, { writeHead: holdBack });
}
