import type Provider from 'oidc-provider';
import type { KoaContextWithOIDC } from 'oidc-provider';
import { ACR_VALUES, type ClientConfig } from '../config/client-schema.ts';
import type { Trust } from '../passkeys/trust/trust.ts';
import type { Account } from '../store/account.ts';
import type { Clients } from './clients.ts';

type Params = Record<string, unknown> | undefined;

/** The values of an essential `acr` claim. Not from the library, which overwrites them with `acr_values`. */
function essentialValues(params: Params): unknown[] {
  const acr = typeof params?.claims === 'string' ? JSON.parse(params.claims).id_token?.acr : undefined;
  return acr?.essential ? [acr.value ?? [], acr.values ?? []].flat() : [];
}

/** Each list names what would do, so it asks for hardware only if it does not also name `phr`. */
export function needsHardware(params: Params, client: ClientConfig): boolean {
  const lists = [[client.min_acr], String(params?.acr_values).split(' '), essentialValues(params)];
  return lists.some((values) => values.includes('phrh') && !values.includes('phr'));
}

/** OpenID Connect Core §5.5.1.1: an essential value that can never be met must fail the request. */
export function insistsOnUnknownAcr(params: Params): boolean {
  const values = essentialValues(params);
  return values.length > 0 && !ACR_VALUES.some((acr) => values.includes(acr));
}

/** The same section: an app that insists on `phr` alone must be told `phr`, which a `phrh` sign-in also is. */
export function answerWithAskedAcr(provider: Provider, clients: Clients): void {
  Object.defineProperty(provider.OIDCContext.prototype, 'acr', {
    get(this: KoaContextWithOIDC['oidc']): string | undefined {
      const values = essentialValues(this.params);
      const onlyPhr = values.includes('phr') && !values.includes('phrh');
      return onlyPhr && !needsHardware(this.params, clients.of(this.client)) ? 'phr' : this.session?.acr;
    },
  });
}

/** Asked at each use of a token, so that neither a raised `min_acr` nor a lost trust waits for its expiry. */
export function acrStillHolds(token: object, account: Account, client: ClientConfig, trust: Trust): boolean {
  const { acr, extra } = token as { acr?: string; extra?: { acr?: string } };
  return (acr ?? extra?.acr) === 'phrh' ? trust.hardwareOf(account).length > 0 : client.min_acr === 'phr';
}
