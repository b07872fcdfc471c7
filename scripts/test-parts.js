// Finds or fetches the outside programs that the tests need. Each function gives a path, or throws.
import { execFileSync } from 'node:child_process';
import { accessSync, constants, existsSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

export const CACHE = resolve('.cache');
const MONGODB_VERSION = '8.0.23';

export function run(command, args, options = {}) {
  return execFileSync(command, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'], ...options });
}

export function onPath(...names) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin'];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(isExecutable);
}

function isExecutable(file) {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Only as root: a test run must not stop to ask for a password. */
export function aptInstall(...packages) {
  if (process.getuid?.() !== 0 || !onPath('apt-get')) throw new Error('it is not installed');
  console.error(`Installing ${packages.join(', ')}…`);
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  run('apt-get', ['update', '-qq'], { env });
  run('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...packages], { env });
}

export async function findChromium() {
  const find = () =>
    process.env.CHROMIUM ||
    onPath('chromium', 'google-chrome', 'google-chrome-stable', 'chromium-browser') ||
    ['/Applications/Google Chrome.app/Contents/MacOS/Google Chrome'].find(existsSync);
  if (find()) return find();
  try {
    aptInstall('chromium', 'fonts-dejavu-core');
    return find();
  } catch {
    const { chromium } = await import('playwright-core');
    if (!existsSync(chromium.executablePath())) run('npx', ['playwright-core', 'install', 'chromium']);
    return chromium.executablePath();
  }
}

/** Debian has no MongoDB server, so the build is conda-forge's. */
export function findMongod() {
  if (onPath('mongod')) return onPath('mongod');
  const prefix = join(CACHE, `mongodb-${MONGODB_VERSION}`);
  const binary = join(prefix, 'bin', 'mongod');
  // A conda prefix cannot be renamed into place, so this file tells a finished install from an interrupted one.
  const finished = join(prefix, 'finished');
  if (existsSync(finished)) return binary;
  if (!onPath('micromamba')) throw new Error('neither mongod nor micromamba is installed');
  console.error(`Fetching MongoDB ${MONGODB_VERSION}…`);
  rmSync(prefix, { recursive: true, force: true });
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  run('micromamba', ['create', '--yes', '--quiet', '--prefix', prefix, ...channel, `mongodb=${MONGODB_VERSION}`]);
  run(binary, ['--version']);
  writeFileSync(finished, '');
  return binary;
}

export function findNginx() {
  if (!onPath('nginx')) aptInstall('nginx-light');
  return onPath('nginx');
}
