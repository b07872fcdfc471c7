import { once } from 'node:events';
import { get as httpGet, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { get as httpsGet } from 'node:https';
import { TLSSocket } from 'node:tls';
import { attempt } from './finding.ts';

const MAX_LENGTH = 1_000_000;

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  /** Undefined if the body is not JSON. */
  json: unknown;
  receivedAt: number;
  certificate?: { from: number; to: number };
}

export type FetchJson = (url: string, headers?: Record<string, string>) => Promise<Answer | Error>;

/** Not `fetch`, which hides the certificate. Follows no redirect, so it reaches only the host that it is given. */
export function jsonFetcher(timeout: number): FetchJson {
  return (url, headers = {}) =>
    attempt(timeout, async () => {
      const get = url.startsWith('https:') ? httpsGet : httpGet;
      const options = { headers: { accept: 'application/json', ...headers }, agent: false };
      const [response] = await once(get(url, { ...options, signal: AbortSignal.timeout(timeout) }), 'response');
      return read(response);
    });
}

async function read(response: IncomingMessage): Promise<Answer> {
  const { socket, statusCode: status = 0, headers } = response;
  const receivedAt = Date.now();
  const peer = socket instanceof TLSSocket ? socket.getPeerCertificate() : undefined;
  const certificate = peer && { from: Date.parse(peer.valid_from), to: Date.parse(peer.valid_to) };
  let body = '';
  for await (const text of response.setEncoding('utf8')) {
    body += text;
    if (body.length > MAX_LENGTH) break;
  }
  return { status, headers, receivedAt, certificate, json: parse(body) };
}

function parse(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    return undefined;
  }
}
