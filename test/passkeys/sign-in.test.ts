import { randomBytes } from 'node:crypto';
import { useDeployment } from '../support/fixtures.ts';
import { base64url, FLAG, flipLastByte, Passkey } from '../support/passkey.ts';
import { auditedEvents, storedAccount } from '../support/stored.ts';
import { STORES } from '../support/stores.ts';

const otherId = base64url(randomBytes(32));

const BENDS = [
  ['the type of a registration', { clientData: { type: 'webauthn.create' } }, 'invalid_credential'],
  ['another challenge', { clientData: { challenge: otherId } }, 'challenge_expired'],
  ['another origin', { clientData: { origin: 'https://evil.example' } }, 'invalid_credential'],
  ['crossOrigin', { clientData: { crossOrigin: true } }, 'invalid_credential'],
  ['a topOrigin', { clientData: { topOrigin: 'https://evil.example' } }, 'invalid_credential'],
  ['another RP ID', { rpId: 'evil.example' }, 'invalid_credential'],
  ['no user presence', { clear: FLAG.UP }, 'invalid_credential'],
  ['no user verification', { clear: FLAG.UV }, 'user_not_verified'],
  ['backed up but not eligible', { set: FLAG.BS }, 'invalid_credential'],
  ['bytes after the counter', { trailing: Buffer.of(0) }, 'invalid_credential'],
  ['short authenticator data', { response: { authenticatorData: 'AAAA' } }, 'invalid_credential'],
  ['a changed signature', { signature: flipLastByte }, 'invalid_signature'],
  ["another key's signature", { signer: new Passkey() }, 'invalid_signature'],
  ['an empty signature', { signature: () => Buffer.alloc(0) }, 'invalid_request'],
  ['another user handle', { response: { userHandle: otherId } }, 'wrong_user_handle'],
  ['no user handle', { response: { userHandle: undefined } }, 'wrong_user_handle'],
  ['an unknown id', { credential: { id: otherId, rawId: otherId } }, 'unknown_passkey'],
  ['a rawId that differs', { credential: { rawId: otherId } }, 'invalid_credential'],
  ['an id that is a query', { credential: { id: { $ne: null } } }, 'invalid_request'],
  ['another credential type', { credential: { type: 'password' } }, 'invalid_request'],
];

describe.each(STORES)('sign-in on %s', (store) => {
  const tegata = useDeployment(store);
  let ada;
  beforeAll(async () => {
    ada = await tegata.person({ passkey: new Passkey({ counts: true }) });
  });

  const begin = async () => {
    const visitor = tegata.visitor();
    const page = (await visitor.open(tegata.app().request().url)).url;
    return { visitor, page, url: `${page}/signin`, options: (await visitor.post(`${page}/signin/options`)).json };
  };
  const attempt = async (passkey, bend) => {
    const { visitor, url, options } = await begin();
    return visitor.post(url, passkey.get(options, tegata.origin, bend));
  };

  test.each(BENDS)('%s is refused, and changes nothing', async (_name, bend, error) => {
    const { visitor, url, options } = await begin();
    const refused = await visitor.post(url, ada.passkey.get(options, tegata.origin, { counter: 1e6, ...bend }));
    expect([refused.status, refused.json.error]).toEqual([400, error]);
    expect(await tegata.app().errorFor(visitor, { prompt: 'none' })).toBe('login_required');
    // Neither was the challenge spent, nor the high counter stored.
    expect((await visitor.post(url, ada.passkey.get(options, tegata.origin))).status).toBe(200);
  });

  test('the options name no account', async () => {
    const { options } = await begin();
    expect(options).toEqual({
      rpId: 'localhost',
      challenge: expect.any(String),
      timeout: 300_000,
      userVerification: 'required',
    });
    expect(Buffer.from(options.challenge, 'base64url')).toHaveLength(32);
  });

  test("one person's passkey with another's handle signs in neither", async () => {
    const bob = await tegata.person();
    const refused = await attempt(bob.passkey, { response: { userHandle: ada.passkey.userHandle } });
    expect(refused.json.error).toBe('wrong_user_handle');
  });

  test('an assertion is bound to the request and the browser that asked', async () => {
    const [first, second] = [await begin(), await begin()];
    const assertion = ada.passkey.get(first.options, tegata.origin);
    expect((await second.visitor.post(second.url, assertion)).json.error).toBe('challenge_expired');
    expect((await second.visitor.post(first.url, assertion)).json.error).toBe('cookies_blocked');
    const forged = { cookie: `tegata_interaction=${first.page.split('/').at(-1)}` };
    expect((await second.visitor.post(first.url, assertion, forged)).json.error).toBe('cookies_blocked');

    const { redirect_to } = (await first.visitor.post(first.url, assertion)).json;
    expect((await second.visitor.open(redirect_to)).status).toBe(400);
    expect((await first.visitor.open(redirect_to)).url).toContain('code=');
  });

  test('a device-bound counter that steps back is refused and audited', async () => {
    const { passkey, sub } = await tegata.person();
    expect((await attempt(passkey, { counter: 5 })).status).toBe(200);
    expect((await attempt(passkey, { counter: 4, signer: new Passkey() })).json.error).toBe('invalid_signature');
    expect(await auditedEvents(tegata, sub)).not.toContain('passkey.counter_stepped_back');
    for (const counter of [5, 4, 0])
      expect((await attempt(passkey, { counter })).json.error).toBe('counter_stepped_back');
    expect(await auditedEvents(tegata, sub)).toContain('passkey.counter_stepped_back');
    expect((await attempt(passkey, { counter: 6 })).status).toBe(200);
  });

  test('a synced counter may stay at 0 or step back, which is audited', async () => {
    const { passkey, sub } = await tegata.person({ passkey: new Passkey({ synced: true }) });
    for (const counter of [0, 0, 9]) expect((await attempt(passkey, { counter })).status).toBe(200);
    expect(await auditedEvents(tegata, sub)).not.toContain('passkey.counter_stepped_back');
    expect((await attempt(passkey, { counter: 2 })).status).toBe(200);
    expect(await auditedEvents(tegata, sub)).toContain('passkey.counter_stepped_back');
  });

  test('changed backup flags sign in, and a passkey once syncable is remembered as such', async () => {
    const { passkey, sub } = await tegata.person();
    expect((await attempt(passkey, { set: FLAG.BE | FLAG.BS })).status).toBe(200);
    expect((await attempt(passkey, {})).status).toBe(200);
    expect((await storedAccount(tegata, sub)).passkeys[0]).toMatchObject({ backupEligible: false, everSyncable: true });
    expect(await auditedEvents(tegata, sub)).toContain('passkey.backup_changed');
  });

  test('a challenge expires, and fresh options work', async () => {
    const { visitor, url, options } = await begin();
    await tegata.advance(9 * 60_000);
    expect((await visitor.post(url, ada.passkey.get(options, tegata.origin))).json.error).toBe('challenge_expired');
    expect((await visitor.ceremony(url, ada.passkey)).status).toBe(200);
  });
});
