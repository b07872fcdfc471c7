import type { ACR_VALUES } from '../config/client-schema.ts';
import type { Account, Passkey } from '../store/account.ts';
import type { Trust } from './trust/trust.ts';

export type Acr = (typeof ACR_VALUES)[number];

export interface Assurance {
  acr: Acr;
  amr: string[];
}

/**
 * `acr` and `pop` are from the OpenID EAP ACR values; `user`, `mfa` and `hwk` from RFC 8176.
 * WebAuthn §4: verification counts as a factor only if it was already in force when the passkey was made.
 */
export function assuranceOf(passkey: Passkey, userVerified: boolean, trust: Trust): Assurance {
  const verified = userVerified && passkey.userVerified;
  const amr = ['pop', 'user', ...(verified ? ['mfa'] : [])];
  return verified && trust.isHardware(passkey) ? { acr: 'phrh', amr: [...amr, 'hwk'] } : { acr: 'phr', amr };
}

/** An earlier sign-in counts as `phrh` only for as long as its passkey would. */
export function asItStands<SignIn extends Assurance & { passkeyId: string }>(
  signIn: SignIn,
  account: Account | undefined,
  trust: Trust,
): SignIn {
  if (signIn.acr === 'phr' || trust.isHardware(account?.passkeys.find(({ id }) => id === signIn.passkeyId)))
    return signIn;
  return { ...signIn, acr: 'phr', amr: signIn.amr.filter((method) => method !== 'hwk') };
}
