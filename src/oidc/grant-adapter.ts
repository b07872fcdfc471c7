import type { AdapterPayload } from 'oidc-provider';
import type { Entry } from '../store/sealed-records.ts';
import { toSeconds } from '../time.ts';
import type { Grant } from './grants.ts';
import { ModelAdapter } from './model-adapter.ts';

/** Shows Tegata's grants to oidc-provider, which reads and revokes them but never makes one. */
export class GrantAdapter extends ModelAdapter {
  override async find(id: string): Promise<AdapterPayload | undefined> {
    const entry = await this.parts.grants.get(id);
    return entry && grantPayload(entry);
  }

  override destroy(id: string): Promise<void> {
    return this.parts.grants.revoke(id);
  }
}

export function grantPayload({ value: grant, expiresAt }: Entry<Grant>): AdapterPayload {
  const byResource = Map.groupBy(grant.apiScopes, ({ resource }) => resource);
  return {
    jti: grant.id,
    accountId: grant.accountId,
    clientId: grant.clientId,
    exp: toSeconds(expiresAt),
    openid: { scope: grant.scopes.join(' '), claims: grant.claims },
    resources: Object.fromEntries(
      [...byResource].map(([resource, items]) => [resource, items.map(({ scope }) => scope).join(' ')]),
    ),
  };
}
