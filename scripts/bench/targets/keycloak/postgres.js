import { randomBytes } from 'node:crypto';
import { chownSync, existsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../../../../test/support/ports.ts';
import { onPath, run } from '../../../test-parts.js';
import { scratchFolder } from '../../system/cache.js';
import { cleanEnv, startDaemon } from '../../system/daemon.js';

const USER = 'keycloak';

/** Debian keeps the server's programs off the PATH. */
function findProgram(name) {
  const file = onPath(name) ?? (onPath('pg_config') && join(run('pg_config', ['--bindir']).trim(), name));
  if (!file || !existsSync(file)) throw new Error('Keycloak needs the PostgreSQL server to be installed.');
  return file;
}

/** PostgreSQL refuses to run as root. */
function ordinaryUser() {
  if (process.getuid() !== 0) return {};
  return { uid: Number(run('id', ['-u', 'nobody'])), gid: Number(run('id', ['-g', 'nobody'])) };
}

/** A new cluster on loopback. Keycloak's embedded database is for development only. */
export async function startPostgres(defer) {
  const [initdb, postgres, isReady] = ['initdb', 'postgres', 'pg_isready'].map(findProgram);
  // Not in the cache, which that user may be unable to reach.
  const cwd = scratchFolder(defer, tmpdir());
  const user = ordinaryUser();
  if (user.uid) chownSync(cwd, user.uid, user.gid);
  const password = randomBytes(16).toString('hex');
  writeFileSync(join(cwd, 'password'), password);
  const cluster = ['-D', 'data', '-U', USER, '--pwfile=password', '--auth=scram-sha-256', '-E', 'UTF8', '--no-sync'];
  run(initdb, cluster, { cwd, env: cleanEnv(), ...user });

  const port = await freePort();
  const address = ['-h', '127.0.0.1', '-p', String(port)];
  const args = ['-D', 'data', ...address, '-c', 'unix_socket_directories='];
  const launch = { name: 'postgres', command: postgres, args, cwd, stopSignal: 'SIGINT', ...user };
  const { pid } = await startDaemon(defer, launch, () => run(isReady, [...address, '-U', USER, '-d', 'postgres']));
  const name = `PostgreSQL ${/\d[\d.]*/.exec(run(postgres, ['--version']))[0]}`;
  return { name, pid, url: `jdbc:postgresql://127.0.0.1:${port}/postgres`, username: USER, password };
}
