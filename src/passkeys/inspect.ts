import { hash, type X509Certificate } from 'node:crypto';
import {
  convertAAGUIDToString,
  decodeCredentialPublicKey,
  parseAuthenticatorData,
} from '@simplewebauthn/server/helpers';
import { algorithmName, COSE_ALGORITHMS, type PasskeysConfig } from '../config/passkeys-schema.ts';
import { Refusal } from '../errors.ts';
import type { Passkey } from '../store/account.ts';
import { decodeAttestation } from './attestation-statement.ts';
import { readClientData } from './client-data.ts';
import type { RegistrationJson } from './credential-json.ts';
import { PROVIDER_NAMES } from './provider-names.ts';
import { evidenceOf } from './trust/evidence.ts';
import type { Verdict } from './trust/policy.ts';
import type { Trust } from './trust/trust.ts';
import { verifyRegistration } from './verify-registration.ts';

export interface InspectionContext {
  settings: PasskeysConfig;
  trust: Trust;
  /** Default: the config's, or whichever domain of the origin the response was made for. */
  rpId?: string;
  configuredRpId?: string;
  at: number;
}

export type Inspection = Awaited<ReturnType<typeof inspect>>;

/** Explains a registration response. The keys are public: `passkeys inspect --json` prints them. */
export async function inspect(json: RegistrationJson, context: InspectionContext) {
  const clientData = readClientData(json);
  const { format, rpIdHash, ...stated } = readable(json);
  const rpId = context.rpId ?? findRpId(rpIdHash, clientData.origin, context.configuredRpId);
  const expected = { ...clientData, rpId, userVerificationRequired: false, algorithms: Object.values(COSE_ALGORITHMS) };
  const outcome = await verifyRegistration({ ...json, clientExtensionResults: {} }, expected, context.at).catch(
    (error) => {
      if (error instanceof Refusal) return error;
      throw error;
    },
  );
  const invalid = 'it is not valid';
  const verdict: Verdict =
    outcome instanceof Refusal
      ? { refusal: invalid, distrust: invalid, notHardware: invalid }
      : context.trust.assess(outcome);
  const refusal =
    verdict.refusal ?? (outcome instanceof Refusal ? invalid : unfitness(outcome, json, context.settings));
  return {
    valid: !(outcome instanceof Refusal),
    why_not_valid: outcome instanceof Refusal ? outcome.message : null,
    format,
    ...stated,
    name: verdict.modelName ?? PROVIDER_NAMES.get(stated.aaguid) ?? null,
    trusted: !verdict.distrust,
    why_not_trusted: verdict.distrust ?? null,
    phrh: !verdict.notHardware,
    why_not_phrh: verdict.notHardware ?? null,
    accepted: !refusal,
    why_not_accepted: refusal ?? null,
    credential_id: json.id,
    rp_id: rpId,
    client_data: clientData,
    certificates: chainIn(json, format).map(describe),
  };
}

/** The decoders' own words, such as "get is not a function", would tell an admin nothing. */
function readable(json: RegistrationJson): ReturnType<typeof statedIn> {
  try {
    return statedIn(json);
  } catch {
    throw new Refusal(
      'invalid_credential',
      'the attestationObject is cut short, or is not CBOR that holds a new passkey',
    );
  }
}

function statedIn({ response }: RegistrationJson) {
  const attestation = decodeAttestation(response.attestationObject);
  const { aaguid, credentialPublicKey, flags, counter, rpIdHash } = parseAuthenticatorData(attestation.get('authData'));
  if (!aaguid || !credentialPublicKey) throw new Error('the authenticator data holds no credential');
  const algorithm = Number(decodeCredentialPublicKey(credentialPublicKey).get(3));
  return {
    format: String(attestation.get('fmt')),
    rpIdHash: Buffer.from(rpIdHash),
    aaguid: convertAAGUIDToString(aaguid),
    algorithm,
    algorithm_name: algorithmName(algorithm) ?? null,
    flags: { user_present: flags.up, user_verified: flags.uv, backup_eligible: flags.be, backed_up: flags.bs },
    counter,
  };
}

function findRpId(rpIdHash: Buffer, origin: string, configured: string | undefined): string {
  const labels = URL.parse(origin)?.hostname.split('.') ?? [];
  const candidates = [configured ?? [], labels.map((_, index) => labels.slice(index).join('.'))].flat();
  return candidates.find((domain) => rpIdHash.equals(hash('sha256', domain, 'buffer'))) ?? candidates[0] ?? '';
}

function unfitness(passkey: Passkey, json: RegistrationJson, settings: PasskeysConfig): string | undefined {
  const name = algorithmName(passkey.algorithm);
  if (name && !settings.algorithms.includes(name)) return `${name} is not in algorithms`;
  if (settings.user_verification === 'required' && !passkey.userVerified) return 'user verification is required';
  return json.clientExtensionResults?.credProps?.rk === false ? 'it is not discoverable' : undefined;
}

function chainIn({ response }: RegistrationJson, format: string): X509Certificate[] {
  try {
    return evidenceOf({ format, object: response.attestationObject, clientDataJSON: '' }).chain;
  } catch {
    // Verification has met the same fault, and reports it.
    return [];
  }
}

function describe(certificate: X509Certificate) {
  // A TPM's certificate has no subject.
  const oneLine = (name: string | undefined): string => name?.replaceAll('\n', ', ') ?? '';
  return {
    subject: oneLine(certificate.subject),
    issuer: oneLine(certificate.issuer),
    not_before: certificate.validFromDate.toJSON(),
    not_after: certificate.validToDate.toJSON(),
    sha256: certificate.fingerprint256,
    pem: certificate.toString(),
  };
}
