import { isMongoUrl } from '../config/fields.ts';
import type { Clock } from '../time.ts';
import type { Store } from './store.ts';

/** Loads only the driver that is needed. */
export async function openStore(location: string, now: Clock): Promise<Store> {
  if (isMongoUrl(location)) return (await import('./mongodb/open.ts')).openMongoStore(location, now);
  return (await import('./sqlite/open.ts')).openSqliteStore(location, now);
}
