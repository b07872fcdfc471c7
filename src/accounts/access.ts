import type { ClientConfig } from '../config/client-schema.ts';
import type { Account } from '../store/account.ts';

/** Asked on every use of a session or token, so that a lost group counts at once. */
export function mayUse(account: Account, { allowed_groups: allowed }: ClientConfig): boolean {
  return !account.disabled && (allowed === undefined || allowed.some((group) => account.groups.includes(group)));
}
