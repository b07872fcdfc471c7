import Provider, { type AdapterPayload, type KoaContextWithOIDC } from 'oidc-provider';
import { asItStands } from '../passkeys/assurance.ts';
import { toSeconds } from '../time.ts';
import { ModelAdapter } from './model-adapter.ts';
import type { ProviderParts } from './provider-parts.ts';
import { type Session, sidOf } from './sessions.ts';

const ROUTES_WITHOUT_FORMS = ['authorization', 'resume'];

/** Shows Tegata's sessions to oidc-provider. A visitor's session, which only holds a form's token, is a plain model. */
export class SessionAdapter extends ModelAdapter {
  constructor(parts: ProviderParts) {
    super('Visit', parts);
  }

  override async find(cookie: string): Promise<AdapterPayload | undefined> {
    if (!cookie.includes('.')) return super.find(cookie);
    const { sessions, accounts, trust } = this.parts;
    const session = await sessions.fromCookie(cookie);
    return payloadOf(
      session?.acr === 'phrh' ? asItStands(session, await accounts.get(session.accountId), trust) : session,
    );
  }

  override async findByUid(uid: string): Promise<AdapterPayload | undefined> {
    return payloadOf(await this.parts.sessions.get(uid));
  }

  override async upsert(cookie: string, payload: AdapterPayload, expiresIn: number): Promise<void> {
    if (!payload.accountId || !payload.uid) return super.upsert(cookie, payload, expiresIn);
    const ctx = Provider.ctx;
    if (ctx) await this.parts.sessions.change(payload.uid, (session) => withChanges(session, payload, ctx));
  }

  override async destroy(cookie: string): Promise<void> {
    const ctx = Provider.ctx;
    const session = await this.parts.sessions.fromCookie(cookie);
    if (session && ctx) await this.parts.sessions.end(session, this.parts.actorOf(ctx));
    else await super.destroy(cookie);
  }
}

function payloadOf(session: Session | undefined): AdapterPayload | undefined {
  if (!session) return undefined;
  const sid = sidOf(session);
  return {
    jti: session.cookie,
    uid: session.uid,
    accountId: session.accountId,
    acr: session.acr,
    amr: session.amr,
    loginTs: toSeconds(session.signedInAt),
    exp: toSeconds(session.expiresAt),
    state: session.formState,
    authorizations: Object.fromEntries(
      session.apps.map(({ clientId, grantId, offline }) => [clientId, { sid, grantId, persistsLogout: offline }]),
    ),
  };
}

/** Takes from the library's copy only what this request can have changed. Undefined if that is nothing. */
function withChanges(session: Session, payload: AdapterPayload, { oidc }: KoaContextWithOIDC): Session | undefined {
  const clientId = oidc.client?.clientId ?? '';
  const { grantId, persistsLogout = false } = payload.authorizations?.[clientId] ?? {};
  const known = session.apps.find((app) => app.grantId === grantId);
  let { apps, formState } = session;
  if (grantId && oidc.entities.Grant?.jti === grantId && (!known || (persistsLogout && !known.offline))) {
    apps = [...apps.filter((app) => app.clientId !== clientId), { clientId, grantId, offline: persistsLogout }];
  }
  if (!ROUTES_WITHOUT_FORMS.includes(oidc.route)) formState = payload.state;
  return apps === session.apps && formState === session.formState ? undefined : { ...session, apps, formState };
}
