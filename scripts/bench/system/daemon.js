import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasEnded, stopProcess } from '../../../test/support/processes.ts';
import { cacheFolder } from './cache.js';
import { familyIds } from './proc.js';

const START_LIMIT = 300_000;
const STOP_LIMIT = 30_000;

/** Nothing else is inherited, so that no stray variable changes a server's settings. */
export const cleanEnv = (more) => ({ PATH: process.env.PATH, NODE_ENV: 'production', ...more });

/** Starts a server that logs to a file, and waits until `isReady` says so without throwing. */
export async function startDaemon(defer, { name, command, args, env, stopSignal = 'SIGTERM', ...options }, isReady) {
  const log = join(cacheFolder('logs'), `${name}.log`);
  const output = openSync(log, 'w');
  const began = performance.now();
  const child = spawn(command, args, { ...options, env: cleanEnv(env), stdio: ['ignore', output, output] });
  closeSync(output);
  await once(child, 'spawn');
  const stop = () => stopGently(child, stopSignal);
  defer(stop);

  for (let refusal; ; ) {
    const waited = performance.now() - began;
    if (hasEnded(child) || waited > START_LIMIT) {
      const lastWords = readFileSync(log, 'utf8').trim().slice(-300);
      throw new Error(`${name} did not start (${refusal?.message}). ${log} ends: ${lastWords}`);
    }
    try {
      if (await isReady()) return { pid: child.pid, startMs: performance.now() - began, stop };
    } catch (error) {
      refusal = error;
    }
    // Often enough for an error of about 1%, and no more: asking takes CPU from the server that is starting.
    await sleep(Math.max(5, waited / 100));
  }
}

/** A server gets time to close its store and write its profile. */
async function stopGently(child, signal) {
  if (hasEnded(child)) return;
  const force = setTimeout(() => {
    for (const pid of familyIds(child.pid).reverse()) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch {
        // It ended by itself after all.
      }
    }
  }, STOP_LIMIT);
  await stopProcess(child, signal);
  clearTimeout(force);
}
