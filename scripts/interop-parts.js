// Finds or builds the outside clients that test/interop runs. Each function gives a path, or throws.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { aptInstall, cached, onPath, run } from './test-parts.js';

const OAUTH2_PROXY_VERSION = 'v7.15.6';
const REQUIREMENTS = 'test/interop/requirements.txt';
const APACHE_MODULES = '/usr/lib/apache2/modules';

export function findOauth2Proxy() {
  const folder = cached(`oauth2-proxy-${OAUTH2_PROXY_VERSION}`, (draft) => {
    if (!onPath('go')) throw new Error('Go is not installed');
    const env = { ...process.env, GOBIN: draft, CGO_ENABLED: '0' };
    run('go', ['install', `github.com/oauth2-proxy/oauth2-proxy/v7@${OAUTH2_PROXY_VERSION}`], { env });
  });
  return join(folder, 'oauth2-proxy');
}

/** Only the interpreter is used: unlike a venv's scripts, it still works after the folder is renamed. */
export function findAuthlibPython() {
  const pins = createHash('sha256').update(readFileSync(REQUIREMENTS)).digest('hex').slice(0, 8);
  const folder = cached(`authlib-${pins}`, (draft) => {
    run('python3', ['-m', 'venv', draft]);
    run(join(draft, 'bin/python'), ['-m', 'pip', 'install', '--requirement', REQUIREMENTS]);
  });
  return join(folder, 'bin/python');
}

/** apache2-bin, unlike apache2, brings no service. The version is the distribution's, which keeps no old ones. */
export function findApacheModules() {
  if (!onPath('apache2') || !existsSync(join(APACHE_MODULES, 'mod_auth_openidc.so'))) {
    aptInstall('apache2-bin', 'libapache2-mod-auth-openidc');
  }
  return APACHE_MODULES;
}
