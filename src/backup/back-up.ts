import { SetupError } from '../errors.ts';
import { SIGNING_KEYS_SETTING, type Store } from '../store/store.ts';
import { type Item, writeBackup } from './backup-file.ts';
import { refuseUnfinishedRestore } from './restore-mark.ts';

export interface Counts {
  accounts: number;
  passkeys: number;
  audit_entries: number;
}

export function noCounts(): Counts {
  return { accounts: 0, passkeys: 0, audit_entries: 0 };
}

export function count(counts: Counts, item: Item): void {
  if ('audit' in item) counts.audit_entries += 1;
  if (!('account' in item)) return;
  counts.accounts += 1;
  counts.passkeys += item.account.passkeys.length;
}

/** Needs no secret. Sessions and tokens are left out: restoring them would revive what was spent or revoked since. */
export async function backUp(store: Store, file: string): Promise<Counts> {
  await refuseUnfinishedRestore(store.settings);
  const keys = await store.settings.get(SIGNING_KEYS_SETTING);
  // A mistaken config would otherwise replace last night's backup with an empty one.
  if (!keys) throw new SetupError('This store has never been used, so there is nothing to back up. Check "store".');
  const counts = noCounts();
  async function* counted(items: AsyncIterable<Item>): AsyncIterable<Item> {
    for await (const item of items) {
      count(counts, item);
      yield item;
    }
  }
  await writeBackup(file, counted(itemsOf(store, keys.value)));
  return counts;
}

async function* itemsOf({ accounts, bulk }: Store, signingKeys: Uint8Array): AsyncIterable<Item> {
  yield { signing_keys: base64url(signingKeys) };
  for await (const account of accounts.all()) yield { account };
  // After the accounts, so that one deleted meanwhile ends up deleted, and a recovery begun meanwhile has its job.
  for await (const deleted_id of bulk.deletedIds()) yield { deleted_id };
  for await (const job of bulk.jobs()) yield { job: { ...job, sealed: base64url(job.sealed) } };
  for await (const audit of bulk.audit()) yield { audit };
}

function base64url(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString('base64url');
}
