import type { Actor } from '../audit/audit-log.ts';

/** What the rules of accounts need from sessions. */
export interface AccountSessions {
  endAll(accountId: string, actor: Actor, keepUid?: string): Promise<void>;
  endThoseOfPasskey(accountId: string, passkeyId: string, actor: Actor, keepUid?: string): Promise<void>;
  isLive(accountId: string, sid: string): Promise<boolean>;
  /** Revokes all that one client holds for the account, and tells it. */
  disconnect(accountId: string, clientId: string): Promise<void>;
}
