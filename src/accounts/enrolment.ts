import { type Actor, ADMIN, type AuditLog } from '../audit/audit-log.ts';
import type { LiveConfig } from '../config/schema.ts';
import { Refusal } from '../errors.ts';
import type { Ceremonies, CreationOptions } from '../passkeys/ceremonies.ts';
import type { RegistrationJson } from '../passkeys/credential-json.ts';
import type { Account, Link } from '../store/account.ts';
import type { Clock } from '../time.ts';
import { digest, randomToken } from '../tokens.ts';
import type { Accounts } from './accounts.ts';
import { parseAccountId, parseEmail, parseGroups, parseLabel } from './profile.ts';
import { type Proof, proofOfRegistration } from './sign-in.ts';
import type { SignUpForm } from './sign-up.ts';
import { parseUsername } from './username.ts';

export interface Invitation extends SignUpForm {
  id?: string;
  groups?: string[];
}

/** Links that let their holder enrol one passkey. */
export class Enrolment {
  constructor(
    private readonly config: LiveConfig,
    private readonly accounts: Accounts,
    private readonly ceremonies: Ceremonies,
    private readonly audit: AuditLog,
    private readonly now: Clock,
  ) {}

  async invite(invitation: Invitation): Promise<{ account: Account; link: string }> {
    const token = randomToken();
    const email = parseEmail(invitation.email);
    const account = await this.accounts.create({
      id: invitation.id === undefined ? undefined : parseAccountId(invitation.id),
      username: parseUsername(invitation.username),
      name: parseLabel(invitation.name),
      email,
      emailVerified: email !== undefined,
      groups: parseGroups(invitation.groups ?? []),
      links: [
        { digest: digest(token), purpose: 'invitation', expiresAt: this.now() + this.config().lifetimes.invitation },
      ],
    });
    await this.audit.record('account.created', ADMIN, account.id, account.username);
    return { account, link: `${this.config().issuer}/enroll/${token}` };
  }

  /** Changes nothing, so a mail scanner that opens the link does no harm. */
  async open(token: string): Promise<Account> {
    const account = await this.accounts.find(`link:${digest(token)}`);
    if (!account) throw new Refusal('link_invalid');
    this.usableLink(account, token);
    return account;
  }

  async start(token: string): Promise<CreationOptions> {
    const account = await this.open(token);
    return this.ceremonies.startRegistration(`link:${token}`, account, account.passkeys);
  }

  async finish(token: string, json: RegistrationJson, actor: Actor): Promise<Proof> {
    const { id } = await this.open(token);
    const { passkey } = await this.ceremonies.finishRegistration(`link:${token}`, json);
    const account = await this.accounts.change(id, (account) => {
      const link = this.usableLink(account, token);
      account.links = account.links.filter((other) => other !== link);
      account.passkeys.push(passkey);
    });
    await this.audit.record('passkey.added', actor, id);
    return proofOfRegistration(account, passkey);
  }

  private usableLink(account: Account, token: string): Link {
    const link = account.links.find((candidate) => candidate.digest === digest(token));
    if (!link) throw new Refusal('link_invalid');
    if (link.expiresAt <= this.now()) throw new Refusal('link_expired');
    if (account.disabled) throw new Refusal('account_disabled');
    return link;
  }
}
