import type { JWK } from 'jose';
import type { Context } from 'koa';
import type Provider from 'oidc-provider';
import type { KoaContextWithOIDC } from 'oidc-provider';
import { basePathOf, type Config } from '../config/schema.ts';
import { messageOf, Refusal } from '../errors.ts';
import { addSignInClaimsToIntrospection } from './apis.ts';
import { AuthorizationRequest } from './authorization-request.ts';
import { buildProvider } from './build-provider.ts';
import { replaceLibraryForms } from './provider-pages.ts';
import type { ProviderParts } from './provider-parts.ts';
import type { LogoutNotice } from './sessions.ts';
import { spendNow } from './spending.ts';

interface Running {
  config: Config;
  provider: Provider;
  sendLogout(this: object, sub: string, sid: string): Promise<void>;
}

/** The rest of Tegata reaches oidc-provider through this. A request ends on the Provider that it began on. */
export class ProviderHost {
  private running: Running;
  private readonly failures = new WeakMap<object, unknown>();

  constructor(
    config: Config,
    keys: JWK[],
    private readonly parts: ProviderParts,
  ) {
    this.running = this.build(config, keys);
  }

  replace(config: Config, keys: JWK[]): void {
    this.running = this.build(config, keys);
  }

  /** Answers at the protocol's endpoints, and leaves any other request untouched. `ctx.path` is below the issuer's. */
  async handle(ctx: Context): Promise<void> {
    const { provider, config } = this.running;
    ctx.mountPath = basePathOf(config);
    await provider.middleware[0]?.(ctx, async () => {});
    if (!ctx.oidc) return;
    // The library would answer 500 to everything, an absent store included.
    if (this.failures.has(ctx)) throw this.failures.get(ctx);
    const oidcContext = ctx as KoaContextWithOIDC;
    ctx.state.route = oidcContext.oidc.route;
    await spendNow(oidcContext);
    addSignInClaimsToIntrospection(oidcContext);
    replaceLibraryForms(oidcContext, this.parts);
    keepSessionCookie(oidcContext);
  }

  /** @throws Refusal unless the request is waiting, and this browser began it */
  async authorizationRequest(ctx: Context, uid: string): Promise<AuthorizationRequest> {
    const { provider, config } = this.running;
    const interaction = await provider.Interaction.find(uid);
    const client = config.clients.find(({ client_id }) => client_id === interaction?.params.client_id);
    if (!interaction || !client) throw new Refusal('request_expired', 'the authorization request has ended');
    ctx.state.clientId = client.client_id;
    if (ctx.cookies.get(provider.cookieName('interaction'), { signed: true }) !== uid) {
      throw new Refusal('cookies_blocked', 'the browser did not send the cookie of this authorization request');
    }
    return new AuthorizationRequest(interaction, client);
  }

  /** The client of an authorization request that is still waiting. */
  async clientWaitingAt(uid: string | undefined): Promise<string | undefined> {
    const interaction = uid ? await this.running.provider.Interaction.find(uid) : undefined;
    return interaction && String(interaction.params.client_id);
  }

  async sendLogout({ clientId, accountId, sid }: LogoutNotice): Promise<void> {
    const { provider, sendLogout } = this.running;
    const client = await provider.Client.find(clientId);
    if (!client?.backchannelLogoutUri) return;
    await sendLogout.call(client, accountId, sid).catch((error) => {
      throw new Error(`client ${clientId}: ${messageOf(error.cause ?? error)}`);
    });
  }

  private build(config: Config, keys: JWK[]): Running {
    const provider = buildProvider(config, keys, this.parts);
    provider.on('server_error', (ctx, error) => this.failures.set(ctx, error));
    // The library's sign-out page would send each logout token once, while the person waits. Ours are queued.
    const sendLogout = Reflect.get(provider.Client.prototype, 'backchannelLogout') as Running['sendLogout'];
    Object.assign(provider.Client.prototype, { backchannelLogout: async (): Promise<void> => {} });
    return { config, provider, sendLogout };
  }
}

/** The library sends back the cookie that it was given, which could overwrite a newer one from another tab. */
function keepSessionCookie(ctx: KoaContextWithOIDC): void {
  const { session, provider } = ctx.oidc;
  if (!session?.accountId) return;
  const echo = `${provider.cookieName('session')}=${session.jti};`;
  const cookies = [ctx.res.getHeader('set-cookie') ?? []].flat().map(String);
  ctx.set(
    'set-cookie',
    cookies.filter((cookie) => !cookie.startsWith(echo)),
  );
}
