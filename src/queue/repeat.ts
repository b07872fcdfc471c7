import type { Logger } from 'pino';
import { messageOf } from '../errors.ts';

/** Waits for a run that is under way. */
export type Stop = () => Promise<void>;

/** Runs `task` at an interval, never twice at once. A failure is logged when it begins, not on every run. */
export function repeat(
  name: string,
  interval: number,
  log: Logger,
  task: () => Promise<void>,
  { atOnce = false } = {},
): Stop {
  let running: Promise<void> | undefined;
  let failing = false;
  const run = async (): Promise<void> => {
    try {
      await task();
      failing = false;
    } catch (error) {
      if (!failing) log.error({ cause: messageOf(error) }, `${name} failed, and will be tried again`);
      failing = true;
    }
  };
  const tick = (): void => {
    running ??= run().finally(() => {
      running = undefined;
    });
  };
  const timer = setInterval(tick, interval).unref();
  if (atOnce) tick();
  return async () => {
    clearInterval(timer);
    await running;
  };
}
