import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE } from '../../test-parts.js';
import { withCleanup } from './cleanup.js';
import { progress } from './progress.js';

export function cacheFolder(name) {
  const folder = join(CACHE, 'bench', name);
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** Under the cache by default, because the system's temporary folder may be in memory, where commits cost nothing. */
export function scratchFolder(defer, parent = cacheFolder('scratch')) {
  const folder = mkdtempSync(join(parent, 'tegata-bench-'));
  defer(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The folder gets its name last, so an interrupted build is never taken for a finished one. */
export async function cached(kind, name, build) {
  const folder = join(cacheFolder(kind), name);
  if (existsSync(folder)) return folder;
  progress(`Preparing ${name}`);
  await withCleanup(async (defer) => {
    const draft = scratchFolder(defer);
    await build(draft);
    renameSync(draft, folder);
  });
  return folder;
}
