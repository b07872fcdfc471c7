import type { JWK } from 'jose';
import Provider, { type Adapter, type Configuration, type KoaContextWithOIDC } from 'oidc-provider';
import { ACR_VALUES, authMethodOf, type ClientConfig, SIGNING_ALGORITHMS } from '../config/client-schema.ts';
import type { Config } from '../config/schema.ts';
import { HOUR, MINUTE, SECOND, toSeconds } from '../time.ts';
import { Apis, signInClaims } from './apis.ts';
import { accountFinder, claimsByScope } from './claims.ts';
import { allowsOrigin, Clients } from './clients.ts';
import { type CookieSettings, cookieSettings } from './cookies.ts';
import { GrantAdapter } from './grant-adapter.ts';
import { ModelAdapter } from './model-adapter.ts';
import { PROMPT_VALUES, Prompts } from './prompts.ts';
import { devicePages, errorPage, logoutPages } from './provider-pages.ts';
import type { ProviderParts } from './provider-parts.ts';
import { logRefusals } from './refusal-log.ts';
import { answerWithAskedAcr } from './required-acr.ts';
import { SessionAdapter } from './session-adapter.ts';
import { mendBodies, settleScope } from './tolerance.ts';

type ResponseMode = Parameters<Provider['registerResponseMode']>[1];

/** A Provider for one config and one set of keys. When either changes, another is built. */
export function buildProvider(config: Config, keys: JWK[], parts: ProviderParts): Provider {
  const clients = new Clients(config);
  const apis = new Apis(config, clients, parts);

  // The constructor registers the library's form_post page, and the first registration is final.
  class TegataProvider extends Provider {
    override registerResponseMode(name: string, handler: ResponseMode): void {
      const formPost: ResponseMode = (ctx, action, fields) => {
        ctx.status = 200;
        parts.pages.formPost(ctx, { action, fields: fields as Record<string, string> });
      };
      super.registerResponseMode(name, name === 'form_post' ? formPost : handler);
    }
  }
  const provider = new TegataProvider(config.issuer, {
    ...protocolSettings(config, clients, parts),
    ...tokenSettings(clients),
    jwks: { keys },
    features: {
      devInteractions: { enabled: false },
      backchannelLogout: { enabled: true },
      claimsParameter: { enabled: true },
      clientCredentials: { enabled: true },
      deviceFlow: devicePages(parts),
      introspection: apis.introspection(),
      resourceIndicators: apis.resourceIndicators(),
      revocation: { enabled: true, allowedPolicy: (_ctx, client, token) => client.clientId === token.clientId },
      rpInitiatedLogout: logoutPages(parts),
    },
  });
  clients.teach(provider);
  apis.rememberJwts(provider);
  mendBodies(provider, clients);
  answerWithAskedAcr(provider, clients);
  logRefusals(provider, clients, parts);
  leaveSessionsToTegata(provider, cookieSettings(config));
  detectReplaysAtomically(provider, parts);
  return provider;
}

function protocolSettings(config: Config, clients: Clients, parts: ProviderParts): Configuration {
  const prompts = new Prompts(config, clients, parts);
  const scopes = claimsByScope(config);
  const cookies = cookieSettings(config);
  const { path: _, ...pageCookie } = cookies.options;
  const outboundUrls = clients.outboundUrls();
  return {
    adapter: (model) => adapterFor(model, parts),
    clients: clients.metadata(),
    findAccount: accountFinder(config, clients, parts),
    loadExistingGrant: prompts.loadGrant,
    interactions: { policy: prompts.policy(), url: (_ctx, { uid }) => `${config.issuer}/interaction/${uid}` },
    renderError: errorPage(parts),
    responseTypes: ['code'],
    acrValues: [...ACR_VALUES],
    scopes: [...scopes.keys()],
    claims: Object.fromEntries([...scopes].filter(([, claims]) => claims.length > 0)),
    conformIdTokenClaims: false,
    extraParams: { scope: (ctx, _scope, client) => settleScope(ctx, clients.of(client), scopes) },
    discovery: { prompt_values_supported: PROMPT_VALUES, ui_locales_supported: parts.locales },
    clientAuthMethods: ['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'none'],
    enabledJWA: {
      idTokenSigningAlgValues: [...SIGNING_ALGORITHMS],
      clientAuthSigningAlgValues: ['RS256', 'RS384', 'RS512', 'PS256', 'ES256', 'ES384', 'Ed25519', 'EdDSA'],
      dPoPSigningAlgValues: ['ES256', 'RS256', 'PS256', 'Ed25519', 'EdDSA'],
    },
    pkce: { required: (_ctx, client) => needsPkce(clients.of(client)) },
    clientBasedCORS: (_ctx, origin, client) => allowsOrigin(clients.of(client), origin),
    cookies: {
      names: {
        session: cookies.name('session'),
        interaction: cookies.pageName('interaction'),
        resume: cookies.pageName('resume'),
      },
      long: cookies.options,
      // Their value is also in the URL, so only the signature shows that this browser began the request.
      short: { ...pageCookie, signed: true },
    },
    fetch: (url, options) => {
      if (!outboundUrls.has(String(url))) throw new Error('the address is not in the config');
      return fetch(url, { ...options, redirect: 'manual', dispatcher: undefined } as RequestInit);
    },
  };
}

function tokenSettings(clients: Clients): Configuration {
  const lifetime =
    (token: keyof ClientConfig['lifetimes']) =>
    (_ctx: KoaContextWithOIDC | undefined, _token: unknown, client: { clientId: string }): number =>
      toSeconds(clients.lifetime(clients.of(client), token));
  return {
    issueRefreshToken: (_ctx, client) => client.grantTypeAllowed('refresh_token'),
    rotateRefreshToken: ({ oidc }) => clients.of(oidc.client).rotate_refresh_tokens,
    expiresWithSession: (_ctx, code) => !code.scopes.has('offline_access'),
    extraTokenClaims: signInClaims,
    ttl: {
      AccessToken: lifetime('access_token'),
      ClientCredentials: lifetime('access_token'),
      IdToken: lifetime('id_token'),
      RefreshToken: lifetime('refresh_token'),
      AuthorizationCode: toSeconds(MINUTE),
      DeviceCode: toSeconds(10 * MINUTE),
      Interaction: toSeconds(HOUR),
      // Only for visitors: see SessionAdapter and GrantAdapter.
      Session: toSeconds(HOUR),
      Grant: toSeconds(HOUR),
    },
  };
}

function adapterFor(model: string, parts: ProviderParts): Adapter {
  if (model === 'Session') return new SessionAdapter(parts);
  return model === 'Grant' ? new GrantAdapter(model, parts) : new ModelAdapter(model, parts);
}

function needsPkce(client: ClientConfig): boolean {
  return client.require_pkce || authMethodOf(client) === 'none';
}

/** Left to itself the library changes the cookie at every resume and replaces a stale one, and tabs undo each other. */
function leaveSessionsToTegata({ Session }: Provider, cookies: CookieSettings): void {
  Session.prototype.resetIdentifier = (): void => {};
  // It also fails, with a 500, to keep the form token of a visitor who came to a device page with no cookie.
  const { persist } = Session.prototype;
  Session.prototype.persist = async function (): Promise<string> {
    if (this.exp) return persist.call(this);
    Provider.ctx?.cookies.set(cookies.name('session'), this.jti, cookies.options);
    return this.save(toSeconds(HOUR));
  };
  Object.assign(Session, {
    instantiate: (payload?: { jti?: string }) => Reflect.construct(Session, [payload?.jti ? payload : undefined]),
  });
}

/** The library looks for an assertion's or proof's id and then saves it, so concurrent uses would all pass. */
function detectReplaysAtomically({ ReplayDetection }: Provider, { records }: ProviderParts): void {
  const seen = records<true>('ReplayDetection');
  ReplayDetection.unique = (issuer, jti, exp) =>
    seen.insert(JSON.stringify([issuer, jti]), {
      value: true,
      // A minute more, for nodes whose clocks differ; and a bound, for an `exp` that no date can hold.
      expiresAt: Math.min(Math.ceil(exp * SECOND) + MINUTE, Date.UTC(9999)),
    });
}
