import type { Actor, AuditLog } from '../audit/audit-log.ts';
import type { LiveConfig } from '../config/schema.ts';
import { Refusal } from '../errors.ts';
import type { Ceremonies, CreationOptions } from '../passkeys/ceremonies.ts';
import type { RegistrationJson } from '../passkeys/credential-json.ts';
import type { Trust } from '../passkeys/trust/trust.ts';
import { randomToken } from '../tokens.ts';
import { named } from './account-rules.ts';
import { type Accounts, usernameTaken } from './accounts.ts';
import type { AttemptLimits } from './attempt-limits.ts';
import type { EmailAddresses } from './email-addresses.ts';
import { parseEmail, parseLabel } from './profile.ts';
import { type Proof, proofOfRegistration } from './sign-in.ts';
import { parseUsername } from './username.ts';

export interface SignUpForm {
  username: string;
  name?: string;
  email?: string;
}

/** Open sign-up. Nothing is reserved until the passkey is saved, so an abandoned attempt holds no name. */
export class SignUp {
  constructor(
    private readonly config: LiveConfig,
    private readonly accounts: Accounts,
    private readonly ceremonies: Ceremonies,
    private readonly trust: Trust,
    private readonly emailAddresses: EmailAddresses,
    private readonly limits: AttemptLimits,
    private readonly audit: AuditLog,
  ) {}

  async start(binding: string, form: SignUpForm): Promise<CreationOptions> {
    this.refuseIfClosed();
    const username = parseUsername(form.username);
    const profile = { username, name: parseLabel(form.name), email: parseEmail(form.email) };
    if (await this.accounts.findLookAlike(username)) throw usernameTaken(username);
    return this.ceremonies.startRegistration(binding, { ...profile, userHandle: randomToken() }, []);
  }

  async finish(binding: string, json: RegistrationJson, actor: Actor): Promise<Proof> {
    this.refuseIfClosed();
    const { registrant, passkey } = await this.ceremonies.finishRegistration(binding, json);
    await this.limits.chargeAddress('signUps', actor);
    const account = await this.accounts.create({
      ...registrant,
      locale: actor.locale,
      passkeys: [named(passkey, actor)],
    });
    await this.emailAddresses.askToConfirm(account);
    await this.audit.record('account.created', actor, account.id, account.username);
    return proofOfRegistration(account, passkey.id, this.trust);
  }

  private refuseIfClosed(): void {
    if (this.config().signup !== 'open') throw new Refusal('signup_closed', 'sign-up is by invitation');
  }
}
