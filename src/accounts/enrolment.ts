import type { Actor, AuditLog } from '../audit/audit-log.ts';
import { Refusal } from '../errors.ts';
import type { Outbox } from '../mail/outbox.ts';
import type { Ceremonies, CreationOptions } from '../passkeys/ceremonies.ts';
import type { RegistrationJson } from '../passkeys/credential-json.ts';
import type { Trust } from '../passkeys/trust/trust.ts';
import type { Account, Link } from '../store/account.ts';
import type { Clock } from '../time.ts';
import { digest } from '../tokens.ts';
import { addPasskey, named, refuseIfFull, stopMailRecovery } from './account-rules.ts';
import type { AccountSessions } from './account-sessions.ts';
import type { Accounts } from './accounts.ts';
import type { HardwareGuard } from './hardware-guard.ts';
import { type Proof, proofOfRegistration } from './sign-in.ts';

export function isRecovery(purpose: string): boolean {
  return purpose.endsWith('-recovery');
}

/** Redeems links. An invitation, a new device and each way back all end here, and can only enrol one passkey. */
export class Enrolment {
  constructor(
    private readonly accounts: Accounts,
    private readonly ceremonies: Ceremonies,
    private readonly trust: Trust,
    private readonly guard: HardwareGuard,
    private readonly sessions: AccountSessions,
    private readonly outbox: Outbox,
    private readonly audit: AuditLog,
    private readonly now: Clock,
  ) {}

  /** Changes nothing, so a mail scanner that opens the link does no harm. */
  async open(token: string): Promise<{ account: Account; link: Link }> {
    const account = await this.accounts.find(`link:${digest(token)}`);
    if (!account) throw new Refusal('link_invalid');
    const link = this.usableLink(account, token);
    if (link.sid && !(await this.sessions.isLive(account.id, link.sid))) throw new Refusal('link_invalid');
    return { account, link };
  }

  async start(token: string): Promise<CreationOptions> {
    const { account, link } = await this.open(token);
    refuseIfFull(account, isRecovery(link.purpose));
    return this.ceremonies.startRegistration(`link:${token}`, account, account.passkeys);
  }

  async finish(token: string, json: RegistrationJson, actor: Actor): Promise<{ proof: Proof; link: Link }> {
    const { account: before, link } = await this.open(token);
    const passkey = named((await this.ceremonies.finishRegistration(`link:${token}`, json)).passkey, actor);
    const recovers = isRecovery(link.purpose);
    const account = await this.accounts.change(before.id, (account) => {
      const spent = this.usableLink(account, token);
      addPasskey(account, this.guard.adding(account, passkey, this.guard.isStrongLink(account, spent)), recovers);
      // After a recovery no other link may be left, since whoever has the lost device could have made it.
      account.links = account.links.filter((other) => other !== spent && !recovers);
      account.recoveryCodes = account.recoveryCodes.filter((code) => code !== link.code);
      account.locale ??= actor.locale;
      stopMailRecovery(account);
    });

    if (recovers) await this.sessions.endAll(account.id, actor);
    await this.audit.record('passkey.added', actor, account.id, passkey.name);
    if (recovers) await this.audit.record('recovery.completed', actor, account.id, link.purpose);
    if (before.passkeys.length > 0) {
      await this.outbox.notify(account, {
        kind: recovers ? 'recovery_completed' : 'passkey_added',
        subject: passkey.name,
      });
    }
    return { proof: proofOfRegistration(account, passkey.id, this.trust), link };
  }

  private usableLink(account: Account, token: string): Link {
    const link = account.links.find((candidate) => candidate.digest === digest(token));
    if (!link || (link.code && !account.recoveryCodes.includes(link.code))) throw new Refusal('link_invalid');
    if (link.expiresAt <= this.now()) throw new Refusal('link_expired');
    if (account.disabled) throw new Refusal('account_disabled');
    return link;
  }
}
