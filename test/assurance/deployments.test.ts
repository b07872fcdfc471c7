import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DAY } from '../../src/time.ts';
import { useOwnDeployments } from '../support/fixtures.ts';
import { startListener } from '../support/listener.ts';
import { Passkey } from '../support/passkey.ts';
import { STORES } from '../support/stores.ts';
import { certify, newMetadataService, newVendor, packedBy, saved } from '../support/vendor.ts';

const [vendor, service] = await Promise.all([newVendor(), newMetadataService()]);
const { prepare, start } = useOwnDeployments();

describe('metadata from a URL', () => {
  let listener;
  beforeEach(async () => {
    listener = await startListener();
  });
  afterEach(() => listener.stop());
  const settings = () => ({
    passkeys: { metadata: { url: listener.url, file: 'mds/blob.jwt', root: service.rootFile } },
  });
  const publish = async (no: number, status?: string) => {
    const blob = await service.blob([vendor.entry({ status })], { no });
    listener.answer = (response) => response.end(blob);
    return blob;
  };

  test('is cached, refreshed, and never rolled back', async () => {
    const first = await publish(5);
    const tegata = await start('sqlite', settings());
    const { passkey, tokens } = await tegata.person({ passkey: vendor.key() });
    await tegata.restart();
    expect([tokens.claims.acr, listener.requests.length]).toEqual(['phrh', 1]);

    await publish(4, 'REVOKED');
    await tegata.advance(2 * DAY);
    await tegata.restart();
    await tegata.logged(/blob 4 is older than blob 5/);
    expect(readFileSync(join(tegata.folder, 'mds/blob.jwt'), 'utf8')).toBe(first);

    await publish(6, 'REVOKED');
    await tegata.restart();
    await tegata.logged(/config reloaded/);
    await expect(tegata.app().signIn(tegata.visitor(), passkey)).rejects.toThrow(/passkey_not_allowed/);
  });

  test('is never fetched by a command, and stops a first start if it cannot be had', async () => {
    listener.answer = (response) => response.writeHead(503).end();
    const tegata = await prepare('sqlite', settings());
    expect([(await tegata.run('check')).code, listener.requests.length]).toEqual([0, 0]);
    expect(await tegata.run('serve')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/cannot fetch .* answered 503\n$/),
    });
  });
});

test('a passkey stays trusted after its certificate expires', async () => {
  const tegata = await start('sqlite', { passkeys: { trusted_roots: vendor.rootFile } });
  const { passkey } = await tegata.person({
    passkey: new Passkey({ attest: packedBy(await certify({ issuer: vendor.root, days: 2 })) }),
  });
  await tegata.advance(3 * DAY);
  expect((await tegata.app().signIn(tegata.visitor(), passkey)).claims.acr).toBe('phrh');
});

test.each(STORES)('on %s a move is refused until the old RP ID is kept or given up', async (store) => {
  const tegata = await start(store, { issuer: 'https://old.example' });
  const [{ passkey, sub }] = [await tegata.person(), await tegata.person()];
  await expect(tegata.restart({ issuer: 'https://new.example' })).rejects.toThrow(
    /from old.example to new.example, and 2 passkeys would stop working.\nTo keep them/,
  );
  await expect(tegata.restart({ passkeys: { rp_id: 'old.example' } })).rejects.toThrow(
    /add https:\/\/new.example to related_origins/,
  );

  await tegata.restart({
    passkeys: { rp_id: 'old.example', related_origins: ['https://new.example/', 'https://other.example'] },
  });
  expect(await (await tegata.fetch('/.well-known/webauthn')).json()).toEqual({
    origins: ['https://new.example', 'https://other.example'],
  });
  expect((await tegata.app().signIn(tegata.visitor(), passkey)).claims.sub).toBe(sub);
  const visitor = tegata.visitor();
  const { url } = await visitor.open(tegata.app().request().url);
  const elsewhere = await visitor.ceremony(`${url}/signin`, passkey, {
    bend: { clientData: { origin: 'https://other.example' } },
  });
  expect(elsewhere.json.error).toBe('invalid_credential');

  await tegata.restart({ passkeys: { abandoned_rp_ids: 'old.example' } });
  await expect(tegata.person()).resolves.toHaveProperty('sub');
});

describe('passkeys inspect', () => {
  const options = { challenge: 'Y2hhbGxlbmdl', rp: { id: 'example.org' }, user: { id: 'dXNlcg' } };
  const responseOf = (passkey) => JSON.stringify(passkey.create(options, 'https://login.example.org'));

  test('explains a response, at any time and for any RP ID', async () => {
    const tegata = await prepare('sqlite', { passkeys: { trusted_roots: vendor.rootFile } });
    const leaf = await certify({
      issuer: vendor.root,
      days: -1,
      name: 'C=JP, O=\x1b[31m, OU=Authenticator Attestation, CN=Old',
    });
    const file = saved(Buffer.from(`\ufeff${responseOf(vendor.key({ attest: packedBy(leaf) }))}`, 'utf16le'));
    expect(await tegata.json('passkeys', 'inspect', file, '--at', '5d')).toMatchObject({
      ...{ valid: true, format: 'packed', aaguid: vendor.aaguid, algorithm: -7, trusted: true, phrh: true },
      ...{ rp_id: 'example.org', flags: { user_verified: true }, certificates: [{ issuer: vendor.root.name }] },
    });
    const { stdout } = await tegata.run('passkeys', 'inspect', file);
    expect(stdout).toMatch(/Trusted +no: Certificate not good after/);
    expect(stdout).not.toContain('\x1b');
    const wrong = await tegata.run('passkeys', 'inspect', file, '--rp-id', 'example.com', '--json');
    expect([wrong.code, JSON.parse(wrong.stdout).why_not_valid]).toEqual([1, expect.stringMatching(/RP ID/)]);
  });

  test('names what is wrong with a file', async () => {
    const tegata = await prepare();
    const { code, stderr } = await tegata.run('passkeys', 'inspect', saved('{"id": "abc"}'));
    expect([code, stderr]).toEqual([1, expect.stringMatching(/as a registration response .*rawId/)]);
    const broken = responseOf(vendor.key()).replace(/"attestationObject":"[^"]+"/, '"attestationObject":"AQ"');
    expect((await tegata.run('passkeys', 'inspect', saved(broken))).stderr).toMatch(/attestationObject is cut short/);
  });
});
