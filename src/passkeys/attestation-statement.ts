import { hash, type KeyObject } from 'node:crypto';
import { SettingsService, verifyRegistrationResponse } from '@simplewebauthn/server';
import { decodeAttestationObject, verifySignature } from '@simplewebauthn/server/helpers';
import { messageOf } from '../errors.ts';
import type { Attestation } from '../store/account.ts';

export type LibraryOptions = Parameters<typeof verifyRegistrationResponse>[0];
type AttestationObject = ReturnType<typeof decodeAttestationObject>;

/** The library stops at these before it looks at the signature. They are reasons not to trust, not forgeries. */
const CAVEATS = /^(Could not match TPM manufacturer|Certificate not good (before|after))/;

export function decodeAttestation(base64url: string): AttestationObject {
  return decodeAttestationObject(Uint8Array.from(Buffer.from(base64url, 'base64url')));
}

/**
 * Checks that the statement is well formed and signed over this registration, and throws if not.
 * Whose signature it is, and so whether to trust it, is a separate question.
 */
export async function verifyStatement(
  options: LibraryOptions,
  key: KeyObject,
): Promise<Pick<Attestation, 'caveat' | 'softwareKey'>> {
  const attestation = decodeAttestation(options.response.response.attestationObject);
  const clientDataHash = hash('sha256', Buffer.from(options.response.response.clientDataJSON, 'base64url'), 'buffer');
  const format = attestation.get('fmt');
  const statement = attestation.get('attStmt');
  if (!(statement instanceof Map)) throw new Error('the attestation statement is not a map');

  if (format === 'android-key') {
    const { checkAndroidKey } = await import('./android-key.ts');
    const inHardware = checkAndroidKey(leafOf(attestation), key, clientDataHash);
    await verifyLeafSignature(attestation, clientDataHash);
    return inHardware ? {} : { softwareKey: true };
  }
  // WebAuthn §8.2: the library would take any hash algorithm that a self-attestation names.
  if (format === 'packed' && !statement.has('x5c') && !options.supportedAlgorithmIDs?.includes(statement.get('alg'))) {
    throw new Error("a self-attestation must use the credential's own algorithm");
  }
  // With no roots the library skips the chain, and with it every request for a revocation list.
  SettingsService.setRootCertificates({ identifier: format, certificates: [] });
  try {
    const { verified } = await verifyRegistrationResponse({ ...options, attestationSafetyNetEnforceCTSCheck: false });
    if (!verified) throw new Error('the attestation signature is wrong');
    return {};
  } catch (error) {
    if (!CAVEATS.test(messageOf(error))) throw error;
    await verifyLeafSignature(attestation, clientDataHash);
    return { caveat: messageOf(error).slice(0, 200) };
  }
}

function leafOf(attestation: AttestationObject): Uint8Array<ArrayBuffer> {
  const leaf = attestation.get('attStmt').get('x5c')?.[0];
  if (!(leaf instanceof Uint8Array)) throw new Error('the statement has no certificate');
  return leaf;
}

async function verifyLeafSignature(attestation: AttestationObject, clientDataHash: Buffer): Promise<void> {
  const statement = attestation.get('attStmt');
  const signature = statement.get('sig');
  const data =
    attestation.get('fmt') === 'tpm'
      ? statement.get('certInfo')
      : Buffer.concat([attestation.get('authData'), clientDataHash]);
  const verified =
    signature &&
    data &&
    (await verifySignature({
      signature,
      data,
      x509Certificate: leafOf(attestation),
      hashAlgorithm: statement.get('alg'),
    }));
  if (!verified) throw new Error('the attestation signature is wrong');
}
