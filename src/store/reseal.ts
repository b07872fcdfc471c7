import { CONFLICT, retryOnConflict } from './retry-on-conflict.ts';
import type { Sealer } from './sealer.ts';
import type { Store } from './store.ts';

/** Moves every record and job to the current secret, beside running servers. Gives the number moved. */
export async function resealStore({ bulk, records }: Store, sealer: Sealer): Promise<number> {
  let count = 0;
  for await (const { id, sealed } of bulk.records()) {
    if (!sealer.reseal(sealed, id)) continue;
    count += await retryOnConflict(async () => {
      const record = await records.get(id);
      const resealed = record && sealer.reseal(record.sealed, id);
      if (!record || !resealed) return 0;
      return (await records.replace({ ...record, sealed: resealed }, record.revision)) ? 1 : CONFLICT;
    });
  }
  for await (const { id, sealed } of bulk.jobs()) {
    const resealed = sealer.reseal(sealed, id);
    if (!resealed) continue;
    await bulk.resealJob(id, resealed);
    count += 1;
  }
  return count;
}
