import { spawn, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';

const PINNED_NODE = '24.21.0';
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const WINDOWS = process.platform === 'win32';

export function nodeIsRecentEnough(): boolean {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  // node:sqlite needs no flag from 22.13 and 23.4 on.
  return major >= 24 || (major === 23 && minor >= 4) || (major === 22 && minor >= 13);
}

export function handOverToNewerNode(): void {
  console.error(
    `tegata: Node ${process.versions.node} is too old (22.13 is needed); using Node ${PINNED_NODE} from npm.`,
  );
  const child = spawn(pinnedNode(), process.argv.slice(1), {
    stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
    env: { ...process.env, TEGATA_LAUNCHER_PID: String(process.pid) },
  });
  for (const signal of SIGNALS) process.on(signal, () => child.kill(signal));
  child.on('error', (error) => fail(error.message));
  child.on('exit', (code, signal) => {
    if (!signal) process.exit(code ?? 1);
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  });
}

/** SIGKILL cannot be passed on, but it closes the channel. Otherwise a server would live on, holding its port. */
export function stopWithLauncher(): void {
  if (process.env.TEGATA_LAUNCHER_PID !== String(process.ppid)) return;
  process.once('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  process.channel?.unref();
}

/** The packages behind npm's `node` hold the binary itself, so no install script has to run. */
function pinnedNode(): string {
  const system = `${WINDOWS ? 'win' : process.platform}-${process.arch}`;
  const name = system === 'darwin-arm64' ? `node-bin-${system}` : `node-${system}`;
  const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'tegata', `${name}-${PINNED_NODE}`);
  const binary = join(folder, 'node_modules', name, 'bin', WINDOWS ? 'node.exe' : 'node');
  if (existsSync(binary)) return binary;
  try {
    install(`${name}@${PINNED_NODE}`, folder);
  } catch (error) {
    // Another process may have finished first.
    if (!existsSync(binary)) fail((error as Error).message);
  }
  return binary;
}

function install(spec: string, folder: string): void {
  mkdirSync(dirname(folder), { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  try {
    const flags = ['--prefix=.', '--no-save', '--no-global', '--ignore-scripts', '--no-audit', '--no-fund'];
    const npm = spawnSync('npm', ['install', ...flags, spec], { cwd: draft, encoding: 'utf8', shell: WINDOWS });
    if (npm.status !== 0) throw npm.error ?? new Error(npm.stderr.trim().split('\n')[0]);
    renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

function fail(cause: string): never {
  console.error(`tegata: could not get Node ${PINNED_NODE} (${cause}). Install Node 22.13 or newer.`);
  process.exit(1);
}
