import { formatDuration } from '../../config/fields.ts';
import { messageOf } from '../../errors.ts';

export interface Finding {
  status: 'ok' | 'warning' | 'failed' | 'skipped';
  detail: string;
  /** What to change. */
  fix?: string;
}

export const ok = (detail: string): Finding => ({ status: 'ok', detail });
export const skipped = (detail: string): Finding => ({ status: 'skipped', detail });
export const warning = (detail: string, fix: string): Finding => ({ status: 'warning', detail, fix });
export const failed = (detail: string, fix: string): Finding => ({ status: 'failed', detail, fix });

/** Gives the error instead of throwing it, so that one check cannot stop the others. */
export function attempt<T>(timeout: number, work: () => Promise<T>): Promise<T | Error> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(new Error(`no answer within ${formatDuration(timeout)}`)), timeout);
    work()
      .then(resolve, (error) => resolve(error instanceof Error ? error : new Error(messageOf(error))))
      .finally(() => clearTimeout(timer));
  });
}

/** On one line. A host with several addresses fails with one error for each, and no message of its own. */
export function causeOf(error: Error): string {
  const causes = error instanceof AggregateError ? error.errors.map(messageOf) : [error.message];
  return causes.join(', ').replace(/\s+/g, ' ').trim().replace(/\.$/, '');
}
