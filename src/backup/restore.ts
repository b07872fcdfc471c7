import { SetupError } from '../errors.ts';
import { type Account, keysOf } from '../store/account.ts';
import { CONFLICT, retryOnConflict } from '../store/retry-on-conflict.ts';
import type { Sealer } from '../store/sealer.ts';
import { type AuditEntry, RP_ID_SETTING, SIGNING_KEYS_SETTING, type Store } from '../store/store.ts';
import { type Counts, count, noCounts } from './back-up.ts';
import { readBackup } from './backup-file.ts';
import { refuseUnfinishedRestore, whileMarkedUnfinished } from './restore-mark.ts';

const BATCH = 500;

export interface Contents {
  counts: Counts;
  signingKeys: Buffer;
}

/** Reads the whole file, so that damage anywhere in it is found before anything is written. */
export async function checkBackup(file: string): Promise<Contents> {
  const contents = { counts: noCounts(), signingKeys: Buffer.alloc(0) };
  for await (const item of readBackup(file)) {
    count(contents.counts, item);
    if ('signing_keys' in item) contents.signingKeys = Buffer.from(item.signing_keys, 'base64url');
  }
  return contents;
}

/** A store that has only been started counts as empty: its keys have signed for nobody. */
export async function refuseUsedStore({ accounts, settings }: Store): Promise<void> {
  await refuseUnfinishedRestore(settings);
  if (!(await accounts.isEmpty())) {
    throw new SetupError('The store is not empty, so nothing was restored. Set "store" to a new folder or database.');
  }
}

/** What `sealer` opens is sealed anew under the current secret. What it cannot open is left out. */
export function restore(store: Store, sealer: Sealer, file: string): Promise<void> {
  const resealed = (text: string, context: string): Buffer | undefined =>
    sealer.sealAnew(Buffer.from(text, 'base64url'), context);
  const accounts = new Batch<Account>((batch) => addAccounts(store, batch));
  const deletedIds = new Batch<string>((batch) => accounts.flush().then(() => store.bulk.addDeletedIds(batch)));
  const audit = new Batch<AuditEntry>((batch) => store.bulk.addAudit(batch));

  return whileMarkedUnfinished(store.settings, async () => {
    for await (const item of readBackup(file)) {
      if ('account' in item) await accounts.add(item.account);
      else if ('deleted_id' in item) await deletedIds.add(item.deleted_id);
      else if ('audit' in item) await audit.add(item.audit);
      else if ('job' in item) {
        const sealed = resealed(item.job.sealed, item.job.id);
        if (sealed) await store.jobs.add({ ...item.job, sealed });
      } else {
        const sealed = resealed(item.signing_keys, SIGNING_KEYS_SETTING);
        if (sealed) await overwrite(store, SIGNING_KEYS_SETTING, sealed);
      }
    }
    for (const batch of [accounts, deletedIds, audit]) await batch.flush();
    // Has the next start compare the config's RP ID with these passkeys.
    await overwrite(store, RP_ID_SETTING, Buffer.from('unknown RP ID'));
  });
}

/**
 * A backup is read while the server runs, so two accounts in it can hold one key. The one that was read later is
 * right: the other had been deleted by then, or had given up that passkey.
 */
async function addAccounts({ accounts, bulk }: Store, batch: Account[]): Promise<void> {
  for (const later of await bulk.addAccounts(batch)) {
    for (const key of keysOf(later)) {
      const earlier = await accounts.find(key);
      if (earlier && key.startsWith('passkey:')) {
        const passkeys = earlier.passkeys.filter(({ id }) => `passkey:${id}` !== key);
        await accounts.replace({ ...earlier, passkeys, revision: earlier.revision + 1 }, 'crash');
      } else if (earlier) {
        await accounts.remove(earlier.id);
      }
    }
    await accounts.insert(later);
  }
}

async function overwrite({ settings }: Store, name: string, value: Uint8Array): Promise<void> {
  await retryOnConflict(
    async () => (await settings.replace(name, value, (await settings.get(name))?.revision ?? 0)) || CONFLICT,
  );
}

class Batch<T> {
  private readonly items: T[] = [];

  constructor(private readonly write: (items: T[]) => Promise<void>) {}

  async add(item: T): Promise<void> {
    if (this.items.push(item) === BATCH) await this.flush();
  }

  async flush(): Promise<void> {
    if (this.items.length > 0) await this.write(this.items.splice(0));
  }
}
