import type { Actor, AuditLog } from '../audit/audit-log.ts';
import { Refusal } from '../errors.ts';
import type { Outbox } from '../mail/outbox.ts';
import type { Acr } from '../passkeys/assurance.ts';
import type { Ceremonies, CreationOptions } from '../passkeys/ceremonies.ts';
import type { RegistrationJson } from '../passkeys/credential-json.ts';
import type { Account } from '../store/account.ts';
import { MINUTE } from '../time.ts';
import { addPasskey, named, passkeyOf, refuseIfFull, stopMailRecovery } from './account-rules.ts';
import type { AccountSessions } from './account-sessions.ts';
import type { Accounts } from './accounts.ts';
import type { HardwareGuard } from './hardware-guard.ts';
import { parseLabel } from './profile.ts';

/** A session that was left open, or stolen, is not enough to change how the account is entered. */
export function isConfirmed({ signedInAt }: { signedInAt: number }, now: number): boolean {
  return now - signedInAt < 5 * MINUTE;
}

interface OwnSession {
  uid: string;
  acr: Acr;
}

/** What a person can do to their own passkeys and profile. */
export class OwnAccount {
  constructor(
    private readonly accounts: Accounts,
    private readonly ceremonies: Ceremonies,
    private readonly guard: HardwareGuard,
    private readonly sessions: AccountSessions,
    private readonly outbox: Outbox,
    private readonly audit: AuditLog,
  ) {}

  async startAdding(account: Account, sessionUid: string, onThisDevice: boolean): Promise<CreationOptions> {
    refuseIfFull(account);
    const options = await this.ceremonies.startRegistration(`session:${sessionUid}`, account, account.passkeys);
    return onThisDevice ? { ...options, hints: ['client-device'] } : options;
  }

  async finishAdding(accountId: string, { uid, acr }: OwnSession, json: RegistrationJson, actor: Actor): Promise<void> {
    const passkey = named((await this.ceremonies.finishRegistration(`session:${uid}`, json)).passkey, actor);
    const account = await this.accounts.change(accountId, (account) => {
      addPasskey(account, this.guard.adding(account, passkey, acr === 'phrh'));
      stopMailRecovery(account);
    });
    await this.audit.record('passkey.added', actor, accountId, passkey.name);
    await this.outbox.notify(account, { kind: 'passkey_added', subject: passkey.name });
  }

  async renamePasskey(accountId: string, passkeyId: string, typed: string, actor: Actor): Promise<void> {
    const name = parseLabel(typed, 'name', 64);
    await this.accounts.change(accountId, (account) => Object.assign(passkeyOf(account, passkeyId), { name }));
    await this.audit.record('passkey.renamed', actor, accountId, name);
  }

  /** Also ends the sessions that it began, except the one that is removing it. An admin has no session. */
  async removePasskey(accountId: string, passkeyId: string, actor: Actor, session?: OwnSession): Promise<void> {
    let name: string | undefined;
    const account = await this.accounts.change(accountId, (account) => {
      const passkey = passkeyOf(account, passkeyId);
      name = passkey.name;
      this.guard.removing(passkey, session?.acr !== 'phr');
      if (account.passkeys.length === 1) {
        throw new Refusal('last_passkey', 'that is the last passkey. Disable the account, or recover it first');
      }
      account.passkeys = account.passkeys.filter(({ id }) => id !== passkeyId);
    });
    await this.sessions.endThoseOfPasskey(accountId, passkeyId, actor, session?.uid);
    await this.audit.record('passkey.removed', actor, accountId, name);
    await this.outbox.notify(account, { kind: 'passkey_removed', subject: name });
  }

  async rename(accountId: string, typed: string, actor: Actor): Promise<void> {
    const name = parseLabel(typed);
    await this.accounts.change(accountId, (account) => Object.assign(account, { name }));
    await this.audit.record('account.changed', actor, accountId, 'name');
  }

  async setLocale(accountId: string, locale: string): Promise<void> {
    await this.accounts.change(accountId, (account) => Object.assign(account, { locale }), 'crash');
  }
}
