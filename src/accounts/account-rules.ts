import type { Actor } from '../audit/audit-log.ts';
import { Refusal } from '../errors.ts';
import type { Account, Passkey } from '../store/account.ts';
import { deviceName } from './device-name.ts';

// Edits that several features make inside `Accounts.change`, each with the rule that goes with it.

const MAX_PASSKEYS = 32;

export function passkeyOf(account: Account, id: string): Passkey {
  const passkey = account.passkeys.find((candidate) => candidate.id === id);
  if (!passkey) throw new Refusal('unknown_passkey', 'the account has no such passkey');
  return passkey;
}

export function named(passkey: Passkey, { userAgent }: Actor): Passkey {
  return { ...passkey, name: passkey.name ?? deviceName(userAgent) };
}

/** A recovery gets some room beyond the limit, or a full account could never be recovered. */
export function refuseIfFull(account: Account, isRecovery = false): void {
  if (account.passkeys.length >= MAX_PASSKEYS * (isRecovery ? 2 : 1)) {
    throw new Refusal('too_many_passkeys', `an account can have ${MAX_PASSKEYS} passkeys`);
  }
}

export function addPasskey(account: Account, passkey: Passkey, isRecovery = false): void {
  refuseIfFull(account, isRecovery);
  // The store's unique keys keep it from other accounts, but not from this one.
  if (account.passkeys.some(({ id }) => id === passkey.id)) throw new Refusal('passkey_exists');
  account.passkeys.push(passkey);
}

/** True if there was one to stop. */
export function stopMailRecovery(account: Account): boolean {
  if (!account.mailRecovery) return false;
  account.mailRecovery = undefined;
  account.links = account.links.filter(({ purpose }) => purpose !== 'mail-recovery');
  return true;
}
