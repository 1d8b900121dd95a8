import { readdirSync, readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join } from 'node:path';
import { InputError } from '../program/diagnostics.js';

const LOOPBACK = '127.0.0.1';

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
  '.wasm': 'application/wasm',
};

/** No other site may frame these files, or take them in as scripts. */
const HEADERS = {
  'Cache-Control': 'no-store',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
};

/** The files of a flat folder, by name. */
export function filesIn(folder: string): Map<string, string | Uint8Array> {
  return new Map(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));
}

/** Serves these files on loopback. A request is only ever looked up among them, and never on the disk. */
export function serve(
  files: ReadonlyMap<string, string | Uint8Array>,
  port: number,
): Promise<{ server: Server; url: string }> {
  const answer = ({
    method,
    url = '',
    headers,
  }: IncomingMessage): [status: number, name: string, body: string | Uint8Array] => {
    // Another name for this address is DNS rebinding. Another port is a tunnel, and is fine.
    if (!/^(?:127\.0\.0\.1|localhost|\[::1\])(?::\d+)?$/i.test(headers.host ?? '')) {
      return [403, '', `Open this page as ${LOOPBACK} or localhost.\n`];
    }
    if (method !== 'GET' && method !== 'HEAD') return [405, '', 'Only GET and HEAD are served.\n'];
    const name = url.replace(/^\/|\?.*/g, '') || 'index.html';
    const body = files.get(name);
    return body === undefined ? [404, '', 'There is no such file.\n'] : [200, name, body];
  };
  const server = createServer((request, response) => {
    const [status, name, body] = answer(request);
    const type = TYPES[extname(name)] ?? 'text/plain; charset=utf-8';
    response.writeHead(status, { ...HEADERS, Allow: 'GET, HEAD', 'Content-Type': type }).end(body);
  });
  return new Promise((resolve, reject) => {
    server.once('error', ({ code }: NodeJS.ErrnoException) => {
      const cause = code === 'EADDRINUSE' ? 'it is in use' : `the system reports ${code}`;
      reject(
        new InputError(`cannot listen on port ${port}: ${cause}`, 'give another --port, or leave it out'),
      );
    });
    server.listen(port, LOOPBACK, () => {
      resolve({ server, url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/` });
    });
  });
}
