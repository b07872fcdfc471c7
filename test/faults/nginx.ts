import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { getCACertificates, setDefaultCACertificates } from 'node:tls';
import { accepts, eventually } from '../support/ports.ts';
import { stopProcess } from '../support/processes.ts';
import { certify, newRoot } from '../support/vendor.ts';

/** TLS for localhost, round robin over the given ports. Until it stops, `fetch` trusts its certificate. */
export async function startNginx(folder: string, port: number, upstreams: number[]) {
  const { SubjectAlternativeNameExtension } = await import('@peculiar/x509');
  const root = await newRoot();
  const extensions = [new SubjectAlternativeNameExtension([{ type: 'dns', value: 'localhost' }])];
  const leaf = await certify({ issuer: root, name: 'CN=localhost', extensions });
  writeFileSync(join(folder, 'tls.pem'), `${leaf.pem}\n${leaf.privateKey.export({ type: 'pkcs8', format: 'pem' })}`);
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off;
      ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`).join(' ')}
      upstream tegata { ${upstreams.map((upstream) => `server 127.0.0.1:${upstream} fail_timeout=2s;`).join(' ')} }
      server {
        listen 127.0.0.1:${port} ssl;
        ssl_certificate tls.pem;
        ssl_certificate_key tls.pem;
        # A request that a killed node had half answered is spent, so the other node would rightly refuse it.
        proxy_next_upstream off;
        location / { proxy_pass http://tegata; proxy_set_header X-Forwarded-For $remote_addr; }
      }
    }`,
  );
  const child = spawn(process.env.NGINX, ['-p', folder, '-c', 'nginx.conf', '-e', 'error.log'], { stdio: 'ignore' });
  await eventually(() => accepts(port));
  const trusted = getCACertificates();
  setDefaultCACertificates([root.pem]);
  return async () => {
    setDefaultCACertificates(trusted);
    await stopProcess(child);
  };
}
