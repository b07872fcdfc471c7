import {
  generateAuthenticationOptions,
  generateRegistrationOptions,
  type PublicKeyCredentialCreationOptionsJSON,
  type PublicKeyCredentialRequestOptionsJSON,
} from '@simplewebauthn/server';
import { COSE_ALGORITHMS, conveyanceOf } from '../config/passkeys-schema.ts';
import { type LiveConfig, rpIdOf } from '../config/schema.ts';
import { Refusal } from '../errors.ts';
import type { Account, Passkey } from '../store/account.ts';
import type { OpenRecords, SealedRecords } from '../store/sealed-records.ts';
import { type Clock, MINUTE } from '../time.ts';
import { readClientData } from './client-data.ts';
import type { AssertionJson, RegistrationJson } from './credential-json.ts';
import type { Expectation } from './expectation.ts';
import type { Trust } from './trust/trust.ts';
import { type Assertion, verifyAssertion } from './verify-assertion.ts';
import { verifyRegistration } from './verify-registration.ts';

/** How long the browser's dialog stays open. */
const TIMEOUT = 5 * MINUTE;
/** Pages fetch options before the tap, and renew them once they are four minutes old. */
const CHALLENGE_LIFETIME = TIMEOUT + 4 * MINUTE;

export type CreationOptions = PublicKeyCredentialCreationOptionsJSON;
export type RequestOptions = PublicKeyCredentialRequestOptionsJSON;

/** Who a passkey is being made for. */
export type Registrant = Pick<Account, 'username' | 'userHandle' | 'name' | 'email'>;

/** A response whose challenge is good, but which is not verified yet. */
export interface PendingAssertion {
  /** Spends the challenge, unless it throws. */
  verify(passkey: Passkey, userHandle: string): Promise<Assertion>;
}

/**
 * Both WebAuthn ceremonies, with their challenges. A `binding` names what a challenge was given to (an
 * authorization request, a link, a browser); it is part of the record's key, so nothing else can find it.
 */
export class Ceremonies {
  private readonly registrations: SealedRecords<Registrant>;
  private readonly signIns: SealedRecords<{ allowedIds?: string[] }>;

  constructor(
    private readonly config: LiveConfig,
    records: OpenRecords,
    private readonly trust: Trust,
    private readonly now: Clock,
  ) {
    this.registrations = records('RegistrationChallenge');
    this.signIns = records('SignInChallenge');
  }

  async startRegistration(binding: string, registrant: Registrant, existing: Passkey[]): Promise<CreationOptions> {
    const { name, passkeys: settings } = this.config();
    const options = await generateRegistrationOptions({
      rpID: rpIdOf(this.config()),
      rpName: settings.rp_name ?? name,
      userID: Buffer.from(registrant.userHandle, 'base64url'),
      userName: registrant.username,
      userDisplayName: registrant.name ?? registrant.username,
      timeout: TIMEOUT,
      excludeCredentials: existing.map(descriptorOf),
      supportedAlgorithmIDs: this.algorithms(),
      authenticatorSelection: {
        residentKey: 'required',
        userVerification: settings.user_verification,
        authenticatorAttachment: settings.attachment === 'any' ? undefined : settings.attachment,
      },
    });
    const { username, userHandle, email } = registrant;
    const value = { username, userHandle, name: registrant.name, email };
    await this.registrations.put(`${binding} ${options.challenge}`, { value, expiresAt: this.expiry() });
    // Set here because the library's own option lacks `indirect`.
    return { ...options, attestation: conveyanceOf(settings) };
  }

  async finishRegistration(
    binding: string,
    json: RegistrationJson,
  ): Promise<{ registrant: Registrant; passkey: Passkey }> {
    const { challenge } = readClientData(json);
    const key = `${binding} ${challenge}`;
    const { value: registrant } = present(await this.registrations.get(key));
    const expected = { ...this.expectation(challenge), algorithms: this.algorithms() };
    const passkey = await verifyRegistration(json, expected, this.now());
    const { modelName } = this.trust.admit(passkey);
    present(await this.registrations.take(key));
    return { registrant, passkey: { ...passkey, name: modelName } };
  }

  /** With `allowed`, only those passkeys are asked for and accepted. */
  async startSignIn(binding: string, allowed?: Passkey[]): Promise<RequestOptions> {
    const forHardware = allowed?.every((passkey) => this.trust.isHardware(passkey));
    const options = await generateAuthenticationOptions({
      rpID: rpIdOf(this.config()),
      userVerification: forHardware ? 'required' : this.config().passkeys.user_verification,
      timeout: TIMEOUT,
      allowCredentials: allowed?.map(descriptorOf),
    });
    const value = { allowedIds: allowed?.map(({ id }) => id) };
    await this.signIns.put(`${binding} ${options.challenge}`, { value, expiresAt: this.expiry() });
    return options;
  }

  async receiveAssertion(binding: string, json: AssertionJson): Promise<PendingAssertion> {
    const { challenge } = readClientData(json);
    const key = `${binding} ${challenge}`;
    const { allowedIds } = present(await this.signIns.get(key)).value;
    if (allowedIds && !allowedIds.includes(json.id)) throw new Refusal('passkey_not_asked_for');
    return {
      verify: async (passkey, userHandle) => {
        const assertion = await verifyAssertion(json, passkey, this.expectation(challenge));
        // WebAuthn §7.2: the handle is not signed, so it must match the account that holds this key.
        // It may be left out only where the account was known beforehand.
        const claimed = json.response.userHandle || (allowedIds && userHandle);
        if (claimed !== userHandle) throw new Refusal('wrong_user_handle');
        this.trust.admit(passkey);
        present(await this.signIns.take(key));
        return assertion;
      },
    };
  }

  private expectation(challenge: string): Expectation {
    const config = this.config();
    return {
      challenge,
      origin: new URL(config.issuer).origin,
      rpId: rpIdOf(config),
      userVerificationRequired: config.passkeys.user_verification === 'required',
    };
  }

  private algorithms(): number[] {
    return this.config().passkeys.algorithms.map((name) => COSE_ALGORITHMS[name]);
  }

  private expiry(): number {
    return this.now() + CHALLENGE_LIFETIME;
  }
}

function descriptorOf({ id, transports }: Passkey): Pick<Passkey, 'id' | 'transports'> {
  return { id, transports };
}

function present<T>(challenge: T | undefined): T {
  if (challenge === undefined) {
    throw new Refusal('challenge_expired', 'the challenge has expired, was used, or was given for something else');
  }
  return challenge;
}
