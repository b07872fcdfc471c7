import type { Passkey } from '../store/account.ts';

export type Acr = 'phr';

export interface Assurance {
  acr: Acr;
  amr: string[];
}

/**
 * `acr` and `pop` are from the OpenID EAP ACR values, `user` and `mfa` from RFC 8176.
 * WebAuthn §4: verification counts as a factor only if it was already in force when the passkey was made.
 */
export function assuranceOf(passkey: Passkey, userVerified: boolean): Assurance {
  const verified = userVerified && passkey.userVerified;
  return { acr: 'phr', amr: ['pop', 'user', ...(verified ? ['mfa'] : [])] };
}
