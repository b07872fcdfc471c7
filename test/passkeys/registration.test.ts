import { randomBytes } from 'node:crypto';
import { useDeployment, useOwnDeployments } from '../support/fixtures.ts';
import { base64url, FLAG, flipLastByte, Passkey, selfAttestation } from '../support/passkey.ts';
import { storedAccount } from '../support/stored.ts';
import { STORES } from '../support/stores.ts';

const otherId = base64url(randomBytes(32));
const keyWith = (algorithm, label, value) => new Passkey({ algorithm }).coseKey().set(label, value);
const selfAttestationWith = (change) => (parts) => {
  const { fmt, attStmt } = selfAttestation(parts);
  return { fmt, attStmt: { ...attStmt, ...change(attStmt) } };
};

const BENDS = [
  ['the type of a sign-in', { clientData: { type: 'webauthn.get' } }, 'invalid_credential'],
  ['another challenge', { clientData: { challenge: otherId } }, 'challenge_expired'],
  ['another origin', { clientData: { origin: 'https://evil.example' } }, 'invalid_credential'],
  ['another port', { clientData: { origin: 'http://localhost:1' } }, 'invalid_credential'],
  ['crossOrigin', { clientData: { crossOrigin: true } }, 'invalid_credential'],
  ['a topOrigin', { clientData: { topOrigin: 'https://evil.example' } }, 'invalid_credential'],
  ['client data that is not JSON', { response: { clientDataJSON: base64url('{') } }, 'invalid_request'],
  ['another RP ID', { rpId: 'evil.example' }, 'invalid_credential'],
  ['no user presence', { clear: FLAG.UP }, 'invalid_credential'],
  ['no user verification', { clear: FLAG.UV }, 'user_not_verified'],
  ['backed up but not eligible', { set: FLAG.BS }, 'invalid_credential'],
  ['no attested credential flag', { clear: FLAG.AT }, 'invalid_credential'],
  ['an extension flag with no extensions', { set: FLAG.ED }, 'invalid_credential'],
  ['bytes after the key', { trailing: Buffer.of(0) }, 'invalid_credential'],
  ['an id that was not attested', { credential: { id: otherId, rawId: otherId } }, 'invalid_credential'],
  ['a rawId that differs', { credential: { rawId: otherId } }, 'invalid_credential'],
  ['an empty id', { rawId: Buffer.alloc(0) }, 'invalid_request'],
  ['an id of 1024 bytes', { rawId: randomBytes(1024) }, 'invalid_request'],
  ['another credential type', { credential: { type: 'password' } }, 'invalid_request'],
  ['credProps.rk false', { credential: { clientExtensionResults: { credProps: { rk: false } } } }, 'not_discoverable'],
  ['transports that are not words', { response: { transports: [{ $gt: '' }] } }, 'invalid_request'],
  ['an algorithm that was not offered', { coseKey: keyWith('ES256', 3, -35) }, 'invalid_credential'],
  ['a point that is not on the curve', { coseKey: keyWith('ES256', -3, Buffer.alloc(32, 1)) }, 'invalid_public_key'],
  ['a short coordinate', { coseKey: keyWith('ES256', -2, Buffer.alloc(31, 1)) }, 'invalid_public_key'],
  ['the wrong curve', { coseKey: keyWith('ES256', -1, 2) }, 'invalid_public_key'],
  ['an EC key called RS256', { coseKey: keyWith('ES256', 3, -257) }, 'invalid_public_key'],
  ['an Ed25519 key of small order', { coseKey: keyWith('EdDSA', -2, Buffer.alloc(32)) }, 'invalid_public_key'],
  [
    'an Ed25519 key that is no point',
    { coseKey: keyWith('EdDSA', -2, Buffer.alloc(32).fill(2, 0, 1)) },
    'invalid_public_key',
  ],
  ['an RSA exponent of 1', { coseKey: keyWith('RS256', -2, Buffer.of(1)) }, 'invalid_public_key'],
  ['a 1024-bit RSA key', { coseKey: keyWith('RS256', -1, Buffer.alloc(128, 0xff)) }, 'invalid_public_key'],
  ['an even RSA modulus', { coseKey: keyWith('RS256', -1, Buffer.alloc(256, 0xfe)) }, 'invalid_public_key'],
  ['an attestation object that is not CBOR', { response: { attestationObject: 'AAAA' } }, 'invalid_credential'],
  ['an unknown format', { attest: () => ({ fmt: 'Packed', attStmt: {} }) }, 'invalid_attestation'],
  ['format none with a statement', { attest: () => ({ fmt: 'none', attStmt: { alg: -7 } }) }, 'invalid_attestation'],
  [
    'a wrong attestation signature',
    { attest: selfAttestationWith(({ sig }) => ({ sig: flipLastByte(sig) })) },
    'invalid_attestation',
  ],
  [
    "a self-attestation in another key's algorithm",
    { attest: selfAttestationWith(() => ({ alg: -257 })) },
    'invalid_attestation',
  ],
];

describe.each(STORES)('registration on %s', (store) => {
  const tegata = useDeployment(store);
  const begin = async (visitor = tegata.visitor()) => {
    const url = `${(await visitor.open(tegata.app().request().url)).url}/signup`;
    const fields = { username: tegata.newUsername() };
    return { visitor, url, fields, options: (await visitor.post(`${url}/options`, fields)).json };
  };

  test.each(BENDS)('%s is refused, and changes nothing', async (_name, bend, error) => {
    const { visitor, url, options } = await begin();
    const passkey = new Passkey();
    const refused = await visitor.post(url, passkey.create(options, tegata.origin, bend));
    expect([refused.status, refused.json.error]).toEqual([400, error]);
    expect(refused.headers.has('set-cookie')).toBe(false);
    // The challenge, the name and the credential id are all still free.
    expect((await visitor.post(url, passkey.create(options, tegata.origin))).status).toBe(200);
  });

  test('asks for a discoverable, verified credential under a random handle', async () => {
    const { options, fields } = await begin();
    expect(options).toMatchObject({
      rp: { id: 'localhost', name: 'Tegata' },
      user: { name: fields.username },
      attestation: 'none',
      extensions: { credProps: true },
      authenticatorSelection: { residentKey: 'required', requireResidentKey: true, userVerification: 'required' },
    });
    expect(options.authenticatorSelection.authenticatorAttachment).toBeUndefined();
    expect(options.pubKeyCredParams.map(({ alg }) => alg)).toEqual([-7, -8, -257]);
    expect(Buffer.from(options.user.id, 'base64url')).toHaveLength(32);
  });

  test.each(['ES256', 'EdDSA', 'RS256'])('a self-attested %s passkey signs up and signs in', async (algorithm) => {
    const { passkey, sub } = await tegata.person({ passkey: new Passkey({ algorithm, attest: selfAttestation }) });
    expect((await tegata.app().signIn(tegata.visitor(), passkey)).claims.sub).toBe(sub);
  });

  test('an id of 1023 bytes works, and so does a browser that reports no credProps', async () => {
    const { visitor, url, options } = await begin();
    const passkey = Object.assign(new Passkey(), { rawId: randomBytes(1023) });
    await visitor.post(url, passkey.create(options, tegata.origin, { credential: { clientExtensionResults: {} } }));
    expect((await tegata.app().signIn(tegata.visitor(), passkey)).claims.preferred_username).toBe(options.user.name);
  });

  test('the credential record is kept', async () => {
    const aaguid = '01020304-0506-0708-090a-0b0c0d0e0f10';
    const { sub, passkey } = await tegata.person({ passkey: new Passkey({ synced: true, counts: true, aaguid }) });
    await tegata.app().signIn(tegata.visitor(), passkey);
    const [kept] = (await storedAccount(tegata, sub)).passkeys;
    expect(kept).toMatchObject({ id: passkey.id, rpId: 'localhost', aaguid, transports: ['internal'], counter: 1 });
    expect(kept).toMatchObject({ backupEligible: true, backedUp: true, attestation: { format: 'none' } });
    expect(kept.lastUsedAt).toBeGreaterThan(kept.createdAt);
  });

  test("someone else's credential id cannot be registered", async () => {
    const owner = await tegata.person();
    const { visitor, url, options } = await begin();
    const refused = await visitor.post(
      url,
      new Passkey().create(options, tegata.origin, { rawId: owner.passkey.rawId }),
    );
    expect([refused.status, refused.json.error]).toEqual([409, 'passkey_exists']);
    expect((await tegata.app().signIn(tegata.visitor(), owner.passkey)).claims.sub).toBe(owner.sub);
  });

  test('a challenge works once, and only for the request and ceremony that it was given to', async () => {
    const [first, second] = [await begin(), await begin()];
    const answer = (options) => new Passkey().create(options, tegata.origin);
    const { challenge } = (await first.visitor.post(first.url.replace('signup', 'signin/options'))).json;
    expect((await second.visitor.post(second.url, answer(first.options))).json.error).toBe('challenge_expired');
    expect((await first.visitor.post(first.url, answer({ ...first.options, challenge }))).json.error).toBe(
      'challenge_expired',
    );
    expect((await first.visitor.post(first.url, answer(first.options))).status).toBe(200);
    expect((await first.visitor.post(first.url, answer(first.options))).json.error).toBe('challenge_expired');
  });
});

describe('passkey settings', () => {
  const { start } = useOwnDeployments();

  test.each([
    ['indirect', 'preferred', 'platform'],
    ['direct', 'discouraged', 'cross-platform'],
    ['enterprise', 'preferred', 'platform'],
  ])('%s, %s and %s reach the browser and the checks', async (attestation, userVerification, attachment) => {
    const passkeys = { attestation, user_verification: userVerification, attachment, algorithms: ['EdDSA'] };
    const tegata = await start('sqlite', {
      issuer: 'https://id.example.com',
      passkeys: { ...passkeys, rp_id: 'example.com', rp_name: 'Example' },
    });
    const visitor = tegata.visitor();
    const url = `${(await visitor.open(tegata.app().request().url)).url}/signup`;
    const fields = { username: 'ada' };
    expect((await visitor.post(`${url}/options`, fields)).json).toMatchObject({
      attestation,
      rp: { id: 'example.com', name: 'Example' },
      pubKeyCredParams: [{ alg: -8 }],
      authenticatorSelection: { userVerification, authenticatorAttachment: attachment },
    });
    expect((await visitor.ceremony(url, new Passkey(), { fields })).json.error).toBe('invalid_credential');

    const { passkey, tokens } = await tegata.person({ passkey: new Passkey({ algorithm: 'EdDSA', verifies: false }) });
    expect(tokens.claims.amr).toEqual(['pop', 'user']);
    // Whoever holds the key could have set this PIN.
    passkey.flags |= FLAG.UV;
    expect((await tegata.app().signIn(tegata.visitor(), passkey)).claims.amr).toEqual(['pop', 'user']);
  });
});
