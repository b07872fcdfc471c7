import type { AccountClaims, FindAccount, KoaContextWithOIDC } from 'oidc-provider';
import { mayUse } from '../accounts/access.ts';
import { type ClientConfig, STANDARD_SCOPES } from '../config/client-schema.ts';
import type { Config } from '../config/schema.ts';
import type { Account } from '../store/account.ts';
import type { Clients } from './clients.ts';
import type { ProviderParts } from './provider-parts.ts';
import { acrStillHolds } from './required-acr.ts';

export function claimsByScope(config: Config): Map<string, string[]> {
  const scopes = new Map(Object.entries(STANDARD_SCOPES));
  for (const { name, claims } of config.scopes) scopes.set(name, [...(scopes.get(name) ?? []), ...claims]);
  return scopes;
}

export function mayHaveScope(client: ClientConfig, scope: string): boolean {
  return scope === 'openid' || (client.scope?.includes(scope) ?? true);
}

/** The `claims` parameter names claims directly, so a client's scopes have to be enforced claim by claim. */
export function claimsOpenTo(client: ClientConfig, scopes: Map<string, string[]>): string[] {
  return [...scopes].flatMap(([scope, claims]) => (mayHaveScope(client, scope) ? claims : []));
}

/** The account that `findAccount` loaded for this request. */
export function accountOf(ctx: KoaContextWithOIDC): Account | undefined {
  return ctx.oidc.account?.record as Account | undefined;
}

export function accountFinder(config: Config, clients: Clients, parts: ProviderParts): FindAccount {
  const scopes = claimsByScope(config);
  return async (ctx, id, token) => {
    const account = await parts.accounts.getActive(id);
    if (!account) return undefined;
    const client = clients.of(ctx.oidc.client);
    // With no token this is an authorization request, where a prompt explains the refusal.
    if (token && !mayUse(account, client)) {
      parts.logOf(ctx).warn({ client: client.client_id, account: id }, 'the account is in none of allowed_groups');
      return undefined;
    }
    if (token && !acrStillHolds(token, account, client, parts.trust)) {
      parts
        .logOf(ctx)
        .warn({ client: client.client_id, account: id }, 'the sign-in is below min_acr, or no longer trusted');
      return undefined;
    }
    // The library ties a code to its session only when it has no offline_access.
    const isCode = token?.kind === 'AuthorizationCode' || token?.kind === 'DeviceCode';
    if (isCode && !token.expiresWithSession && !(await parts.sessions.get(token.sessionUid ?? ''))) return undefined;

    const claims = (use: string, _scope: string, requested: object): AccountClaims => {
      const open = claimsOpenTo(client, scopes);
      const onlyIfNamed = use === 'id_token' && !client.claims_in_id_token;
      const released = Object.entries(claimsOf(account)).filter(
        ([name]) => open.includes(name) && (!onlyIfNamed || name in requested),
      );
      return { ...Object.fromEntries(released), sub: account.id };
    };
    return { accountId: account.id, record: account, claims };
  };
}

function claimsOf(account: Account): Record<string, unknown> {
  return {
    ...Object.fromEntries(account.claims.map(({ name, json }) => [name, JSON.parse(json)])),
    preferred_username: account.username,
    name: account.name ?? account.username,
    email: account.email,
    email_verified: account.email ? account.emailVerified : undefined,
    groups: account.groups,
  };
}
