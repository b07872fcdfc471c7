import { setTimeout as sleep } from 'node:timers/promises';
import { StoreUnavailable } from '../errors.ts';

export const CONFLICT = Symbol('conflict');
const MAX_ATTEMPTS = 60;

/** Repeats a read followed by a conditional write until no other writer gets in between. */
export async function retryOnConflict<T>(attempt: () => Promise<T | typeof CONFLICT>): Promise<T> {
  for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
    const result = await attempt();
    if (result !== CONFLICT) return result;
    await sleep(Math.random() * attempts * 2);
  }
  throw new StoreUnavailable('too many writers are changing one record');
}
