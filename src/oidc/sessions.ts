import type { AccountSessions } from '../accounts/account-sessions.ts';
import type { Proof } from '../accounts/sign-in.ts';
import type { Actor, AuditLog } from '../audit/audit-log.ts';
import type { LiveConfig } from '../config/schema.ts';
import type { Assurance } from '../passkeys/assurance.ts';
import type { JobKind } from '../queue/job-queue.ts';
import type { Link } from '../store/account.ts';
import type { Entry, OpenRecords, SealedRecords } from '../store/sealed-records.ts';
import type { Clock } from '../time.ts';
import { digest, randomToken, sameToken } from '../tokens.ts';
import type { Grants } from './grants.ts';

/** One browser's sign-in. */
export interface Session extends Assurance {
  /** Stays the same for the session's life. Tokens refer to it. */
  uid: string;
  /** `uid.secret`. The secret changes at every ceremony, so a stolen cookie gains nothing from a later one. */
  cookie: string;
  /** The cookie before that. It signs nobody in, but lets a browser that missed the new one renew this session. */
  previousCookie?: string;
  accountId: string;
  passkeyId: string;
  signedInAt: number;
  expiresAt: number;
  address?: string;
  userAgent?: string;
  roaming: boolean;
  apps: SessionApp[];
  /** Set when the session began with an enrolment, for the page that follows it. */
  welcome?: Welcome;
  /** oidc-provider's note of the sign-out or device form that is on screen. */
  formState?: Record<string, unknown>;
}

export interface Welcome {
  after: 'signup' | Link['purpose'];
  clientId?: string;
  /** The authorization request that the person left, which may still be waiting. */
  requestUid?: string;
}

export interface SessionApp {
  clientId: string;
  grantId: string;
  /** The grant has `offline_access` tokens, which outlive the session. */
  offline: boolean;
}

export interface LogoutNotice {
  clientId: string;
  accountId: string;
  sid: string;
}

/** The session's public name: the `sid` claim. */
export function sidOf({ uid }: Pick<Session, 'uid'>): string {
  return digest(`sid:${uid}`).slice(0, 22);
}

/**
 * Sessions are made only here, from a verified ceremony. oidc-provider may read one and note apps in it, but
 * never writes it whole: a request still in flight can neither revive a session nor undo another tab's change.
 */
export class Sessions implements AccountSessions {
  private readonly records: SealedRecords<Session>;

  constructor(
    private readonly config: LiveConfig,
    records: OpenRecords,
    private readonly grants: Grants,
    private readonly logoutNotices: JobKind<LogoutNotice>,
    private readonly audit: AuditLog,
    private readonly now: Clock,
  ) {
    this.records = records('Session');
  }

  async get(uid: string): Promise<Session | undefined> {
    return (await this.records.get(uid))?.value;
  }

  async fromCookie(cookie = ''): Promise<Session | undefined> {
    const session = await this.namedBy(cookie);
    return session && sameToken(session.cookie, cookie) ? session : undefined;
  }

  async list(accountId: string): Promise<Session[]> {
    return (await this.records.list(accountId)).map(({ value }) => value);
  }

  /** Renews the browser's session if it is this account's, and otherwise ends it and starts another. */
  async start(proof: Proof, cookie: string, actor: Actor, welcome?: Welcome): Promise<Session> {
    const signIn = (uid: string): Omit<Session, 'apps'> => ({
      uid,
      cookie: `${uid}.${randomToken()}`,
      accountId: proof.account.id,
      passkeyId: proof.passkeyId,
      roaming: proof.roaming,
      welcome,
      acr: proof.acr,
      amr: proof.amr,
      signedInAt: this.now(),
      expiresAt: this.now() + this.config().lifetimes.session,
      address: actor.address,
      userAgent: actor.userAgent,
    });
    const named = await this.namedBy(cookie);
    const isCurrent = named && sameToken(named.cookie, cookie);
    const wasCurrent = named?.previousCookie && sameToken(named.previousCookie, cookie);
    if (named?.accountId === proof.account.id && (isCurrent || wasCurrent)) {
      const renew = (session: Session): Session => ({ ...session, ...signIn(session.uid), previousCookie: cookie });
      const renewed = await this.change(named.uid, renew);
      if (renewed) return renewed;
    } else if (isCurrent) {
      await this.end(named, actor);
    }
    const session = { ...signIn(randomToken(16)), apps: [] };
    await this.records.insert(session.uid, entryOf(session));
    return session;
  }

  async change(uid: string, edit: (session: Session) => Session | undefined): Promise<Session | undefined> {
    const entry = await this.records.change(uid, ({ value }) => {
      const edited = edit(value);
      return edited && entryOf(edited);
    });
    return entry?.value;
  }

  /** Ends the session and the tokens that depend on it, and has its apps told. */
  async end(session: Session, actor: Actor): Promise<void> {
    // Apps first: if the store fails midway the session is still there, and ending it can be tried again.
    await this.release(session, session.apps);
    const ended = (await this.records.take(session.uid, 'power-loss'))?.value;
    if (!ended) return;
    const latecomers = ended.apps.filter((app) => !session.apps.some(({ grantId }) => grantId === app.grantId));
    await this.release(ended, latecomers);
    await this.audit.record('session.ended', actor, session.accountId);
  }

  /** Ends every session of the account but the one to keep, and all their tokens, `offline_access` ones too. */
  async endAll(accountId: string, actor: Actor, keepUid?: string): Promise<void> {
    const sessions = await this.list(accountId);
    for (const session of sessions) if (session.uid !== keepUid) await this.end(session, actor);
    const kept = sessions.find(({ uid }) => uid === keepUid)?.apps ?? [];
    for (const { id } of await this.grants.list(accountId)) {
      if (!kept.some(({ grantId }) => grantId === id)) await this.grants.revoke(id);
    }
  }

  /** For a session that is ended from elsewhere, as on a lost device, whose apps must not keep working. */
  async endWithOfflineAccess(session: Session, actor: Actor): Promise<void> {
    for (const { grantId, offline } of session.apps) if (offline) await this.grants.revoke(grantId);
    await this.end(session, actor);
  }

  async endThoseOfPasskey(accountId: string, passkeyId: string, actor: Actor, keepUid?: string): Promise<void> {
    for (const session of await this.list(accountId)) {
      if (session.passkeyId === passkeyId && session.uid !== keepUid) await this.endWithOfflineAccess(session, actor);
    }
  }

  async isLive(accountId: string, sid: string): Promise<boolean> {
    return (await this.list(accountId)).some((session) => sidOf(session) === sid);
  }

  async disconnect(accountId: string, clientId: string): Promise<void> {
    for (const session of await this.list(accountId)) {
      await this.release(
        session,
        session.apps.filter((app) => app.clientId === clientId),
      );
    }
    for (const grant of await this.grants.list(accountId)) {
      if (grant.clientId === clientId) await this.grants.revoke(grant.id);
    }
  }

  private async namedBy(cookie: string): Promise<Session | undefined> {
    const [uid, secret] = cookie.split('.');
    return uid && secret ? this.get(uid) : undefined;
  }

  private async release(session: Session, apps: SessionApp[]): Promise<void> {
    const sid = sidOf(session);
    for (const { clientId, grantId, offline } of apps) {
      if (!offline) await this.grants.revoke(grantId);
      if (this.config().clients.some((client) => client.client_id === clientId && client.backchannel_logout_uri)) {
        await this.logoutNotices.add({ clientId, accountId: session.accountId, sid }, { key: `${sid} ${clientId}` });
      }
    }
  }
}

function entryOf(session: Session): Entry<Session> {
  return { value: session, owner: session.accountId, expiresAt: session.expiresAt };
}
