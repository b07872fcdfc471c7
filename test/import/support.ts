import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BIN, type Deployment } from '../support/deployment.ts';

/** Saves `content` as a file in the deployment's folder, and imports it. */
export async function importText(tegata: Deployment, content: string | Buffer, ...flags: string[]) {
  writeFileSync(join(tegata.folder, 'people'), content);
  const result = await tegata.run('users', 'import', 'people', '--json', ...flags);
  return { ...result, rows: result.stdout ? JSON.parse(result.stdout) : undefined };
}

/** For tests that need the process itself. */
export function spawnImport(tegata: Deployment, ...args: string[]) {
  return spawn(process.execPath, [BIN, 'users', 'import', ...args], { cwd: tegata.folder, env: tegata.env });
}

export function manyPeople(count: number) {
  return `username\n${Array.from({ length: count }, (_, index) => `person${index}\n`).join('')}`;
}

export const statusesOf = ({ rows }) => rows.map(({ status }) => status);
