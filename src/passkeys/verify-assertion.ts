import { verifyAuthenticationResponse } from '@simplewebauthn/server';
import { Refusal } from '../errors.ts';
import type { Passkey } from '../store/account.ts';
import { readClientData, refuseCrossOrigin } from './client-data.ts';
import type { AssertionJson } from './credential-json.ts';
import { type Expectation, orRefuse } from './expectation.ts';

/** What an authenticator stated under a good signature. */
export interface Assertion {
  counter: number;
  userVerified: boolean;
  backupEligible: boolean;
  backedUp: boolean;
}

/** WebAuthn §7.2, as far as it needs no store. */
export async function verifyAssertion(
  json: AssertionJson,
  passkey: Pick<Passkey, 'id' | 'publicKey'>,
  expected: Expectation,
): Promise<Assertion> {
  refuseCrossOrigin(readClientData(json));
  const { verified, authenticationInfo: info } = await orRefuse('invalid_credential', () =>
    verifyAuthenticationResponse({
      response: { ...json, response: { ...json.response, userHandle: undefined }, clientExtensionResults: {} },
      expectedChallenge: expected.challenge,
      expectedOrigin: expected.origin,
      expectedRPID: expected.rpId,
      requireUserVerification: false,
      // The library compares counters before the signature, when they prove nothing. 0 turns that off.
      credential: { id: passkey.id, publicKey: Buffer.from(passkey.publicKey, 'base64url'), counter: 0 },
    }),
  );
  if (!verified) throw new Refusal('invalid_signature');
  if (expected.userVerificationRequired && !info.userVerified) throw new Refusal('user_not_verified');
  return {
    counter: info.newCounter,
    userVerified: info.userVerified,
    backupEligible: info.credentialDeviceType === 'multiDevice',
    backedUp: info.credentialBackedUp,
  };
}
