import type { KeyObject } from 'node:crypto';
import { id_ce_keyDescription, NonStandardKeyDescription, SecurityLevel } from '@peculiar/asn1-android';
import { AsnParser } from '@peculiar/asn1-schema';
import { Certificate } from '@peculiar/asn1-x509';
import { fromDer } from './trust/chain.ts';

const KM_ORIGIN_GENERATED = 0;
const KM_PURPOSE_SIGN = 2;

/**
 * WebAuthn §8.4, all but the signature. The library's version cannot be used: it accepts only roots from a
 * process-wide list, and fetches their revocation lists with no timeout and no way to turn that off.
 * @returns whether the key lives in secure hardware
 */
export function checkAndroidKey(leaf: Uint8Array, credentialKey: KeyObject, clientDataHash: Buffer): boolean {
  if (!fromDer(leaf).publicKey.equals(credentialKey)) {
    throw new Error('the certificate is for another key');
  }
  const extension = AsnParser.parse(leaf, Certificate).tbsCertificate.extensions?.find(
    ({ extnID }) => extnID === id_ce_keyDescription,
  );
  if (!extension) throw new Error('the certificate has no key description');
  const description = AsnParser.parse(extension.extnValue, NonStandardKeyDescription);
  if (!clientDataHash.equals(Buffer.from(description.attestationChallenge.buffer))) {
    throw new Error('the certificate was made for another challenge');
  }
  const authorizations = [...description.teeEnforced, ...description.softwareEnforced];
  if (authorizations.some(({ allApplications }) => allApplications !== undefined)) {
    throw new Error('the key is open to all applications');
  }
  if (authorizations.some(({ origin }) => origin !== undefined && origin !== KM_ORIGIN_GENERATED)) {
    throw new Error('the key was not generated on the device');
  }
  if (authorizations.some(({ purpose }) => purpose && !purpose.includes(KM_PURPOSE_SIGN))) {
    throw new Error('the key is not for signing');
  }
  return (
    description.attestationSecurityLevel !== SecurityLevel.software &&
    description.teeEnforced.some(({ origin }) => origin === KM_ORIGIN_GENERATED)
  );
}
