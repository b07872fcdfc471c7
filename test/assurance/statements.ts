// Attestation statements in the formats other than packed. Each takes the root, and what the authenticator signs.
import 'reflect-metadata';
import { AuthorizationList, IntegerSet, id_ce_keyDescription, KeyDescription } from '@peculiar/asn1-android';
import { AsnConvert, OctetString } from '@peculiar/asn1-schema';
import { ExtendedKeyUsageExtension, Extension, SubjectAlternativeNameExtension } from '@peculiar/x509';
import { base64url, sha256 } from '../support/passkey.ts';
import { certify } from '../support/vendor.ts';

const hex = (text: string) => Buffer.from(text, 'hex');
const sized = (data: Buffer) => Buffer.concat([Buffer.of(data.length >> 8, data.length & 0xff), data]);
const signedPart = ({ authData, clientDataHash }) => Buffer.concat([authData, clientDataHash]);

export async function fidoU2f(root, { passkey, authData, clientDataHash }) {
  const leaf = await certify({ issuer: root });
  const point = passkey.keys.publicKey.export({ type: 'spki', format: 'der' }).subarray(-65);
  const sig = leaf.sign(Buffer.concat([hex('00'), authData.subarray(0, 32), clientDataHash, passkey.rawId, point]));
  return { fmt: 'fido-u2f', attStmt: { sig, x5c: [leaf.der] } };
}

export async function apple(root, parts) {
  const nonce = new Extension(
    '1.2.840.113635.100.8.2',
    false,
    Buffer.concat([hex('3024a1220420'), sha256(signedPart(parts))]),
  );
  const leaf = await certify({ issuer: root, publicKey: parts.passkey.keys.publicKey, extensions: [nonce] });
  return { fmt: 'apple', attStmt: { x5c: [leaf.der] } };
}

export async function androidKey(
  root,
  parts,
  { level = 1, challenge = parts.clientDataHash, otherKey = false, ...tee } = {},
) {
  const { purpose = 2, ...authorizations } = tee;
  const description = new KeyDescription({
    attestationSecurityLevel: level,
    attestationChallenge: new OctetString(challenge),
    teeEnforced: new AuthorizationList({ origin: 0, purpose: new IntegerSet([purpose]), ...authorizations }),
  });
  const extensions = [new Extension(id_ce_keyDescription, false, AsnConvert.serialize(description))];
  const leaf = await certify({
    issuer: root,
    publicKey: otherKey ? undefined : parts.passkey.keys.publicKey,
    extensions,
  });
  const sig = (otherKey ? leaf : parts.passkey).sign(signedPart(parts));
  return { fmt: 'android-key', attStmt: { alg: -7, sig, x5c: [leaf.der] } };
}

export async function safetyNet(root, parts, { ctsProfileMatch = true, alsoInChain = [] } = {}) {
  const leaf = await certify({ issuer: root, name: 'CN=attest.android.com' });
  const header = { alg: 'ES256', x5c: [leaf.der.toString('base64'), ...alsoInChain] };
  const payload = {
    nonce: sha256(signedPart(parts)).toString('base64'),
    timestampMs: Date.now() - 1000,
    ctsProfileMatch,
  };
  const signed = [header, payload].map((part) => base64url(JSON.stringify(part))).join('.');
  const response = Buffer.from(`${signed}.${base64url(leaf.sign(Buffer.from(signed)))}`);
  return { fmt: 'android-safetynet', attStmt: { ver: '1', response } };
}

export async function tpm(root, parts, { vendor = '4E544300', attributes = '00060472', covers = parts } = {}) {
  const { x, y } = parts.passkey.keys.publicKey.export({ format: 'jwk' });
  const point = [x, y].map((value) => sized(Buffer.from(value, 'base64url')));
  // TPM 2.0 Part 2: a TPMT_PUBLIC for a P-256 key, and the TPMS_ATTEST that certifies it.
  const pubArea = Buffer.concat([hex(`0023000b${attributes}00000010001000030010`), ...point]);
  const name = sized(Buffer.concat([hex('000b'), sha256(pubArea)]));
  const certInfo = Buffer.concat([
    hex('ff54434780170000'),
    sized(sha256(signedPart(covers))),
    Buffer.alloc(25),
    name,
    hex('0000'),
  ]);
  const device = `2.23.133.2.1=id:${vendor}, 2.23.133.2.2=model, 2.23.133.2.3=id:13`;
  const extensions = [
    new SubjectAlternativeNameExtension([{ type: 'dn', value: device }], true),
    new ExtendedKeyUsageExtension(['2.23.133.8.3']),
  ];
  const leaf = await certify({ issuer: root, name: '', extensions });
  return { fmt: 'tpm', attStmt: { ver: '2.0', alg: -7, sig: leaf.sign(certInfo), x5c: [leaf.der], certInfo, pubArea } };
}
