import { type Config, rpIdOf } from '../../../config/schema.ts';
import type { Account } from '../../../store/account.ts';

/** What the page tells the password manager through the Signal API. */
export function signalOf(account: Account, config: Config): string {
  return JSON.stringify({
    rpID: rpIdOf(config),
    userID: account.userHandle,
    userName: account.username,
    userDisplayName: account.name ?? account.username,
    allAcceptedCredentialIDs: account.passkeys.map(({ id }) => id),
  });
}
