import { constants } from 'node:os';
import { progress } from './progress.js';

const openScopes = [];
let interrupted = false;

async function unwind(steps) {
  while (steps.length > 0) {
    try {
      await steps.pop()();
    } catch (error) {
      progress(`Could not clean up: ${error.message}`);
    }
  }
}

/** Runs `work(defer)`, and then what it deferred, last first. */
export async function withCleanup(work) {
  const steps = [];
  openScopes.push(steps);
  try {
    return await work((step) => steps.push(step));
  } finally {
    // Stopping the servers makes the work fail, and the run must not go on from there to start the next one.
    if (interrupted) await new Promise(() => {});
    await unwind(steps);
    openScopes.splice(openScopes.indexOf(steps), 1);
  }
}

/** An interrupted run leaves no server behind. */
export function cleanUpOnSignals() {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, async () => {
      if (interrupted) return;
      interrupted = true;
      while (openScopes.length > 0) await unwind(openScopes.pop());
      process.exit(128 + constants.signals[signal]);
    });
  }
}
