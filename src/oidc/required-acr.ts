import type Provider from 'oidc-provider';
import { errors, type KoaContextWithOIDC } from 'oidc-provider';
import { ACR_VALUES, type ClientConfig } from '../config/client-schema.ts';
import { asItStands } from '../passkeys/assurance.ts';
import type { Trust } from '../passkeys/trust/trust.ts';
import type { Account } from '../store/account.ts';
import { toSeconds } from '../time.ts';
import type { Clients } from './clients.ts';
import type { ProviderParts } from './provider-parts.ts';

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

/**
 * A resumed request brings the `acr` of its ceremony, which may be an hour old, so `phrh` is judged again here.
 * The passkey behind it is noted in `claims`: the library copies that from the code to its tokens, and shows nobody.
 */
export async function confirmHardware(
  { oidc }: KoaContextWithOIDC,
  account: Account,
  { sessions, trust }: ProviderParts,
): Promise<void> {
  if (oidc.session?.acr !== 'phrh') return;
  const stored = await sessions.get(oidc.session.uid);
  if (!stored) throw new errors.SessionNotFound('the session has ended');
  const { acr, amr, signedInAt, passkeyId } = asItStands(stored, account, trust);
  Object.assign(oidc.session, { acr, amr, loginTs: toSeconds(signedInAt) });
  Object.assign(oidc.claims, { passkey: passkeyId });
}

/** Asked at each use of a token, so that neither a raised `min_acr` nor a lost trust waits for its expiry. */
export function acrStillHolds(token: object, account: Account, client: ClientConfig, trust: Trust): boolean {
  const { acr, extra, claims } = token as { acr?: string; extra?: { acr?: string }; claims?: { passkey?: string } };
  if ((acr ?? extra?.acr) !== 'phrh') return client.min_acr === 'phr';
  return trust.isHardware(account.passkeys.find(({ id }) => id === claims?.passkey));
}
