import { existsSync, globSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onPath } from '../../../test-parts.js';

const OLDEST = 21;

function versionOf(home) {
  const release = join(home, 'release');
  if (!existsSync(release) || !existsSync(join(home, 'bin/java'))) return undefined;
  return /^JAVA_VERSION="(.+)"/m.exec(readFileSync(release, 'utf8'))?.[1];
}

/** JAVA_HOME if it is new enough, else the newest JDK among the default one and those installed beside it. */
export function findJava() {
  const java = onPath('java');
  const beside = java ? globSync(join(dirname(realpathSync(java)), '../../*')) : [];
  const usable = (homes) =>
    homes
      .map((home) => ({ home, version: home && versionOf(home) }))
      .filter(({ version }) => Number.parseInt(version, 10) >= OLDEST)
      .sort((a, b) => b.version.localeCompare(a.version, 'en', { numeric: true }));
  const [found] = [...usable([process.env.JAVA_HOME]), ...usable(beside)];
  if (!found) throw new Error(`Keycloak needs Java ${OLDEST} or newer. Set JAVA_HOME to one.`);
  return found;
}
