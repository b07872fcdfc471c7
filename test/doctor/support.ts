import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { join } from 'node:path';
import type { Deployment } from '../support/deployment.ts';

/** The findings by name, each as one line: "status: detail fix". */
export async function doctor(tegata: Deployment, ...flags: string[]) {
  const { code, stdout, stderr } = await tegata.run('doctor', '--json', ...flags);
  const lines = JSON.parse(stdout).map(({ check, status, detail, fix }) => [
    check,
    `${status}: ${detail} ${fix ?? ''}`,
  ]);
  return { code, stdout, stderr, ...Object.fromEntries(lines) };
}

/** Self-signed, for 90 days. */
export function makeCertificate(folder: string, name = 'localhost') {
  const [key, file] = [join(folder, `${name}.key`), join(folder, `${name}.pem`)];
  const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 90 -subj /CN=${name}`.split(' ');
  execFileSync('openssl', [...args, '-addext', `subjectAltName=DNS:${name}`, '-keyout', key, '-out', file], {
    stdio: 'ignore',
  });
  return { file, key: readFileSync(key), cert: readFileSync(file) };
}

/** A reverse proxy on loopback. `forwardedFor` and `intercept` may be replaced at any time. */
export async function startProxy(port: number, target: number, certificate?) {
  const proxy = {
    /** The doctor is on loopback too, so a proxy that tells the truth can only name this machine. */
    forwardedFor: (_sent?: string): string | undefined => '127.0.0.1',
    /** True if it has answered the request itself. */
    intercept: (_incoming, _response): unknown => false,
    stop: () => server.close().closeAllConnections(),
  };
  const forward = (incoming, response) => {
    if (proxy.intercept(incoming, response)) return;
    const value = proxy.forwardedFor(incoming.headers['x-forwarded-for']);
    const headers = value ? { 'x-forwarded-for': value } : {};
    request({ host: '127.0.0.1', port: target, path: incoming.url, headers, agent: false }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    )
      .on('error', () => response.writeHead(502).end())
      .end();
  };
  const server = certificate ? createTlsServer(certificate, forward) : createServer(forward);
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return proxy;
}
