import type { X509Certificate } from 'node:crypto';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import type { Attestation } from '../../store/account.ts';
import { decodeAttestation } from '../attestation-statement.ts';
import { parseChain } from './chain.ts';

/** TPM 2.0 Part 2, §8.3: the key cannot be copied out of the TPM. */
const FIXED_TPM = 0x2;

/** What a verified statement offers as grounds for trust. */
export interface Evidence {
  /** Leaf first. Empty for no attestation, and for self-attestation. */
  chain: X509Certificate[];
  /** Why no root can make it trusted. */
  distrust?: string;
  /** Why it does not show a key in hardware, whoever vouches for it. */
  notHardware?: string;
}

/** Throws if a certificate cannot be parsed. */
export function evidenceOf({ format, object, caveat, softwareKey }: Attestation): Evidence {
  const statement = decodeAttestation(object).get('attStmt');
  if (format === 'android-safetynet') {
    const jws = Buffer.from(statement.get('response') ?? []).toString();
    return {
      chain: parseChain(decodeProtectedHeader(jws).x5c ?? []),
      distrust: decodeJwt(jws).ctsProfileMatch === true ? caveat : 'the device failed its integrity check',
      notHardware: 'SafetyNet vouches for the device, not for where the key is kept',
    };
  }
  const evidence = { chain: parseChain(statement.get('x5c') ?? []), distrust: caveat };
  if (format === 'fido-u2f') return { ...evidence, notHardware: 'a U2F statement does not sign the flags' };
  // The attributes are bytes 4 to 7 of the public area.
  const isLoose = format === 'tpm' && !((statement.get('pubArea')?.[7] ?? 0) & FIXED_TPM);
  return softwareKey || isLoose ? { ...evidence, notHardware: 'the key is not bound to secure hardware' } : evidence;
}
