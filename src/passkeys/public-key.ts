import { createPublicKey, type KeyObject } from 'node:crypto';
import { decodeCredentialPublicKey } from '@simplewebauthn/server/helpers';
import { algorithmName, COSE_ALGORITHMS } from '../config/passkeys-schema.ts';

const { ES256, ES384, ES512, EdDSA, RS256, PS256 } = COSE_ALGORITHMS;
const KEY_TYPE = { OKP: 1, EC: 2, RSA: 3, AKP: 7 };

/** WebAuthn §5.8.5: each algorithm goes with one curve. */
const CURVES = new Map<unknown, { kty: 'EC' | 'OKP'; id: number; crv: string; size: number }>([
  [ES256, { kty: 'EC', id: 1, crv: 'P-256', size: 32 }],
  [ES384, { kty: 'EC', id: 2, crv: 'P-384', size: 48 }],
  [ES512, { kty: 'EC', id: 3, crv: 'P-521', size: 66 }],
  [EdDSA, { kty: 'OKP', id: 6, crv: 'Ed25519', size: 32 }],
]);

/**
 * With no attestation nothing exercises a new key, and one that can never verify would lock its owner out.
 * Throws for such a key, and for one whose signatures anyone could forge.
 */
export async function importPublicKey(cose: Uint8Array<ArrayBuffer>): Promise<{ algorithm: number; key: KeyObject }> {
  const fields = decodeCredentialPublicKey(cose) as unknown as Map<number, unknown>;
  const algorithm = Number(fields.get(3));
  const bytes = (label: number, size?: number): string => {
    const value = fields.get(label);
    if (!(value instanceof Uint8Array) || (size && value.length !== size)) throw new Error('the key is malformed');
    return Buffer.from(value).toString('base64url');
  };

  if (fields.get(1) === KEY_TYPE.RSA && (algorithm === RS256 || algorithm === PS256)) {
    return { algorithm, key: rsaKey(bytes(-1), bytes(-2)) };
  }
  const alg = algorithmName(algorithm);
  if (fields.get(1) === KEY_TYPE.AKP && alg?.startsWith('ML-DSA')) {
    return { algorithm, key: createPublicKey({ format: 'jwk', key: { kty: 'AKP', alg, pub: bytes(-1) } }) };
  }
  const curve = CURVES.get(algorithm);
  if (!curve || fields.get(1) !== KEY_TYPE[curve.kty] || fields.get(-1) !== curve.id) {
    throw new Error(`the key's type or curve does not go with algorithm ${algorithm}`);
  }
  const { kty, crv, size } = curve;
  const x = bytes(-2, size);
  if (kty === 'OKP') await checkEdwardsPoint(x);
  const jwk = kty === 'EC' ? { kty, crv, x, y: bytes(-3, size) } : { kty, crv, x };
  return { algorithm, key: createPublicKey({ format: 'jwk', key: jwk }) };
}

function rsaKey(n: string, e: string): KeyObject {
  const key = createPublicKey({ format: 'jwk', key: { kty: 'RSA', n, e } });
  const { modulusLength = 0, publicExponent = 0n } = key.asymmetricKeyDetails ?? {};
  const modulusIsOdd = (Buffer.from(n, 'base64url').at(-1) ?? 0) % 2 === 1;
  if (modulusLength < 2048 || modulusLength > 8192 || !modulusIsOdd) throw new Error('the RSA modulus is unusable');
  if (publicExponent < 3n || publicExponent >= 2n ** 33n || publicExponent % 2n === 0n) {
    throw new Error('the RSA exponent is unusable');
  }
  return key;
}

/** OpenSSL checks a P-256 point on import, but takes any 32 bytes for Ed25519. */
async function checkEdwardsPoint(x: string): Promise<void> {
  const { ed25519 } = await import('@noble/curves/ed25519.js');
  if (ed25519.Point.fromBytes(Buffer.from(x, 'base64url')).isSmallOrder()) throw new Error('the key has small order');
}
