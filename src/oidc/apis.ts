import Provider, { type Configuration, errors, type KoaContextWithOIDC } from 'oidc-provider';
import { mayUse } from '../accounts/access.ts';
import { authMethodOf, type ClientConfig } from '../config/client-schema.ts';
import type { Config } from '../config/schema.ts';
import { digest } from '../tokens.ts';
import type { Clients } from './clients.ts';
import type { ProviderParts } from './provider-parts.ts';
import { acrStillHolds } from './required-acr.ts';

type Features = NonNullable<Configuration['features']>;

/** Which client may call which API with which scopes, and who may ask about a token. */
export class Apis {
  constructor(
    private readonly config: Config,
    private readonly clients: Clients,
    private readonly parts: ProviderParts,
  ) {}

  resourceIndicators(): Features['resourceIndicators'] {
    return {
      enabled: true,
      useGrantedResource: () => true,
      defaultResource: (ctx, client, oneOf) => (oneOf ? [...oneOf] : this.impliedBy(ctx, this.clients.of(client))),
      getResourceServerInfo: (ctx, resource, client) => {
        const scopes = this.scopesFor(this.clients.of(client), resource);
        if (!scopes) throw new errors.InvalidTarget("the resource is not among this client's apis");
        const { params } = ctx.oidc;
        if (params?.grant_type === 'client_credentials' && !Array.isArray(params.resource)) {
          params.scope ??= scopes.join(' ');
          if (!scopes.some((scope) => ctx.oidc.requestParamScopes.has(scope))) {
            throw new errors.InvalidScope('this client may have none of these scopes', String(params.scope));
          }
        }
        return { scope: scopes.join(' '), accessTokenFormat: 'jwt', jwt: { sign: { alg: 'RS256' } } };
      },
    };
  }

  introspection(): Features['introspection'] & { enabled: true } {
    return {
      enabled: true,
      allowedPolicy: async (_ctx, { clientId: askerId }, token) => {
        const holder = this.clients.find(token.clientId);
        const audience = 'aud' in token && typeof token.aud === 'string' ? token.aud : undefined;
        const api = this.config.apis.find(({ resource }) => resource === audience);
        // RFC 7662 §2.1: anyone can claim to be a public client.
        if (!holder || authMethodOf(this.clients.of({ clientId: askerId })) === 'none') return false;
        if (askerId !== holder.client_id && !api?.introspection_clients.includes(askerId)) return false;
        if (audience && !this.scopesFor(holder, audience)) return false;
        if (!('accountId' in token) || !token.accountId) return true;
        const account = await this.parts.accounts.get(token.accountId);
        return (
          account !== undefined && mayUse(account, holder) && acrStillHolds(token, account, holder, this.parts.trust)
        );
      },
    };
  }

  /** The library forgets a JWT access token once it is signed. Kept under its digest, it can be asked about and revoked. */
  rememberJwts(provider: Provider): void {
    for (const { prototype, IN_PAYLOAD } of [provider.AccessToken, provider.ClientCredentials]) {
      const { save } = prototype;
      prototype.save = async function (): Promise<string> {
        const token = await save.call(this);
        if (!this.resourceServer) return token;
        const { iat, exp } = JSON.parse(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString());
        const payload = Object.fromEntries(IN_PAYLOAD.map((name) => [name, Reflect.get(this, name)]));
        // The library leaves `claims` off a token for an API, but `acrStillHolds` needs the passkey in it.
        const claims = Provider.ctx && sourceOf(Provider.ctx)?.claims;
        await this.adapter.upsert(digest(token), { ...payload, claims, iat, exp, jti: digest(token) }, exp - iat);
        return token;
      };
    }
  }

  private scopesFor(client: ClientConfig, resource: string): string[] | undefined {
    const allowed = client.apis.find((api) => api.resource === resource);
    return allowed && (allowed.scopes ?? this.config.apis.find((api) => api.resource === resource)?.scopes);
  }

  /** Few apps send `resource`. The scopes that they ask for say which API they mean. */
  private impliedBy({ oidc }: KoaContextWithOIDC, client: ClientConfig): string | string[] | undefined {
    const resources = client.apis.map(({ resource }) => resource);
    const meant = resources.filter((resource) =>
      this.scopesFor(client, resource)?.some((scope) => oidc.requestParamScopes.has(scope)),
    );
    const candidates = meant.length === 0 && oidc.params?.grant_type === 'client_credentials' ? resources : meant;
    return candidates.length > 1 ? candidates : candidates[0];
  }
}

function sourceOf({ oidc }: KoaContextWithOIDC) {
  const { AuthorizationCode, DeviceCode, RefreshToken } = oidc.entities;
  return AuthorizationCode ?? DeviceCode ?? RefreshToken;
}

/** RFC 9470: an API learns how and when the person signed in. */
export function signInClaims(ctx: KoaContextWithOIDC): Record<string, unknown> | undefined {
  const source = sourceOf(ctx);
  return source && { acr: source.acr, amr: source.amr, auth_time: source.authTime };
}

/** The library adds them for access tokens only. */
export function addSignInClaimsToIntrospection(ctx: KoaContextWithOIDC): void {
  const body = ctx.body as { active?: boolean } | undefined;
  if (ctx.oidc.route === 'introspection' && body?.active) Object.assign(body, signInClaims(ctx));
}
