import cluster, { type Worker } from 'node:cluster';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { SECOND } from '../../time.ts';
import { untilStopped } from '../listen.ts';

const RESTART_PAUSE = SECOND;

/** Keeps `count` copies of this command running on one port, and passes signals on to them. */
export async function superviseWorkers(count: number, log: Logger): Promise<void> {
  const listening = new Set<Worker>();
  const stopping = new AbortController();
  process.on('SIGHUP', () => {
    // One that is still starting would die of it, and is about to read the config anyway.
    for (const worker of listening) worker.process.kill('SIGHUP');
  });
  void untilStopped().then(() => {
    stopping.abort();
    for (const worker of Object.values(cluster.workers ?? {})) worker?.process.kill('SIGTERM');
  });

  const start = (): { ready: Promise<unknown>; ended: Promise<number | string> } => {
    const worker = cluster
      .fork()
      .on('error', ({ message }) => log.debug({ cause: message }, 'a worker did not answer'));
    return {
      ready: new Promise((resolve) => worker.once('listening', () => resolve(listening.add(worker)))),
      ended: new Promise((resolve) =>
        worker.once('exit', (code, signal) => {
          listening.delete(worker);
          resolve(signal ?? code);
        }),
      ),
    };
  };
  const keepRunning = async (first: Promise<number | string>): Promise<void> => {
    for (let ended = first; ; ended = start().ended) {
      const status = await ended;
      if (stopping.signal.aborted) return;
      log.error({ status }, 'a worker ended, and another takes its place');
      await sleep(RESTART_PAUSE, undefined, { signal: stopping.signal }).catch(() => {});
      if (stopping.signal.aborted) return;
    }
  };

  // The first starts alone, so that a bad secret or a taken port is reported once, and ends the command.
  const first = start();
  const hasStarted = await Promise.race([first.ready.then(() => true), first.ended.then(() => false)]);
  if (!hasStarted || stopping.signal.aborted) {
    await first.ended;
    process.exitCode = stopping.signal.aborted ? 0 : 1;
    return;
  }
  const others = Array.from({ length: count - 1 }, () => start().ended);
  await Promise.all([first.ended, ...others].map(keepRunning));
}
