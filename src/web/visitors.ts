import type { Context } from 'koa';
import type { Accounts } from '../accounts/accounts.ts';
import type { Proof } from '../accounts/sign-in.ts';
import type { Session, Sessions, Welcome } from '../oidc/sessions.ts';
import { asItStands } from '../passkeys/assurance.ts';
import type { Trust } from '../passkeys/trust/trust.ts';
import type { Account } from '../store/account.ts';
import { actorOf } from './context.ts';
import type { Cookies } from './cookies.ts';

export interface SignedIn {
  session: Session;
  account: Account;
}

/** Joins browsers to sessions. */
export class Visitors {
  constructor(
    private readonly sessions: Sessions,
    private readonly accounts: Accounts,
    private readonly trust: Trust,
    private readonly cookies: Cookies,
  ) {}

  async current(ctx: Context): Promise<SignedIn | undefined> {
    const session = await this.sessions.fromCookie(this.cookies.get(ctx, 'session'));
    const account = session && (await this.accounts.getActive(session.accountId));
    return session && account ? { session: asItStands(session, account, this.trust), account } : undefined;
  }

  async signIn(ctx: Context, proof: Proof, welcome?: Welcome): Promise<Session> {
    const session = await this.sessions.start(proof, this.cookies.get(ctx, 'session') ?? '', actorOf(ctx), welcome);
    this.cookies.set(ctx, 'session', session.cookie, session.expiresAt);
    return session;
  }
}
