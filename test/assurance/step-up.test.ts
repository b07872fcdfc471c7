import { decodeJwt } from 'jose';
import { MINUTE } from '../../src/time.ts';
import { callbackOf } from '../support/app.ts';
import { WIKI } from '../support/deployment.ts';
import { useDeployment } from '../support/fixtures.ts';
import { makeDeviceLink } from '../support/owner.ts';
import { FLAG, Passkey } from '../support/passkey.ts';
import { STORES } from '../support/stores.ts';
import { newVendor } from '../support/vendor.ts';
import { wordsOf } from '../support/visitor.ts';

const [vendor, rival] = await Promise.all([newVendor(), newVendor()]);
const API = 'https://api.example';
const DEVICE = 'urn:ietf:params:oauth:grant-type:device_code';
const grant_types = ['authorization_code', 'refresh_token', DEVICE];
const CONSOLE = { ...WIKI, client_id: 'console', client_name: 'Console', min_acr: 'phrh', apis: [API], grant_types };
const SETTINGS = {
  passkeys: { trusted_roots: [vendor.rootFile], user_verification: 'preferred' },
  apis: [{ resource: API, scopes: ['deploy'] }],
  clients: [WIKI, CONSOLE],
};
const essential = (...values) => JSON.stringify({ id_token: { acr: { essential: true, values } } });

describe.each(STORES)('assurance on %s', (store) => {
  const tegata = useDeployment(store, SETTINGS);
  const add = (visitor, passkey) => visitor.ceremony('/account/passkeys/add', passkey);

  /** Has a synced passkey and a hardware one, and is signed in with the synced one. */
  async function owner() {
    const [synced, key] = [new Passkey({ synced: true }), vendor.key()];
    const person = await tegata.person({ passkey: synced });
    expect((await add(person.visitor, key)).status).toBe(200);
    return { ...person, synced, key };
  }

  const reconfigure = (changes) => tegata.reconfigure({ ...SETTINGS, ...changes });

  test.each([
    ['min_acr', 'console', {}],
    ['min_acr, though the request asks for less', 'console', { acr_values: 'phr', claims: essential('phr') }],
    ['acr_values', 'wiki', { acr_values: 'urn:unknown phrh' }],
    ['an essential claim', 'wiki', { claims: essential('phrh') }],
  ])('%s leads to a step-up that takes only hardware', async (_, clientId, params) => {
    const { visitor, synced, key } = await owner();
    const app = tegata.app(clientId);
    expect(await app.errorFor(visitor, { ...params, prompt: 'none' })).toBe('login_required');
    const request = app.request(params);
    const page = await visitor.open(request.url);
    expect(wordsOf(page)).toContain('needs a hardware passkey');
    const { json: options } = await visitor.post(`${page.url}/signin/options`);
    expect(options).toMatchObject({ userVerification: 'required', allowCredentials: [{ id: key.id }] });
    expect((await visitor.ceremony(`${page.url}/signin`, synced)).json.error).toBe('passkey_not_asked_for');
    const { claims } = await app.finish(request, await visitor.complete(`${page.url}/signin`, key));
    expect(claims).toMatchObject({ acr: 'phrh', amr: ['pop', 'user', 'mfa', 'hwk'] });
  });

  test('values that phr satisfies, or that are unknown, ask for nothing', async () => {
    const { visitor } = await tegata.person();
    for (const acr_values of ['phrh phr', 'urn:unknown']) {
      expect((await tegata.app().authorize(visitor, { acr_values })).claims.acr).toBe('phr');
    }
    expect(await tegata.app().errorFor(visitor, { claims: essential('gold') })).toBe(
      'unmet_authentication_requirements',
    );
  });

  test('an app that insists on phr is told phr', async () => {
    const { visitor, tokens } = await tegata.person({ passkey: vendor.key() });
    const { claims } = await tegata.app().authorize(visitor, { claims: essential('phr') });
    expect([tokens.claims.acr, claims.acr]).toEqual(['phrh', 'phr']);
  });

  test('someone without hardware cannot get past, and can go back or add a key', async () => {
    const { visitor, passkey } = await tegata.person({ passkey: rival.key() });
    const app = tegata.app('console');
    const first = await visitor.open(app.request().url);
    expect(wordsOf(first)).toContain('None of your passkeys qualifies');
    expect((await visitor.submit(`${first.url}/consent`)).status).toBe(400);
    const again = await visitor.open(`${(await visitor.complete(`${first.url}/signin`, passkey)).url}/continue`);
    expect(callbackOf(await visitor.press(again, 'Back to Console')).error).toBe('unmet_authentication_requirements');

    const [request, key] = [app.request(), vendor.key()];
    const page = await visitor.open(request.url);
    expect(wordsOf(await visitor.complete('/account/passkeys/add', key))).toContain('Continue to Console');
    expect((await app.finish(request, await visitor.complete(`${page.url}/signin`, key))).claims.acr).toBe('phrh');
  });

  test('hardware without user verification, or once seen as syncable, gives phr', async () => {
    const { passkey } = await tegata.person({ passkey: vendor.key() });
    const acrWith = async (bend) => {
      const [visitor, request] = [tegata.visitor(), tegata.app().request()];
      const { json } = await visitor.ceremony(`${(await visitor.open(request.url)).url}/signin`, passkey, { bend });
      return (await tegata.app().finish(request, await visitor.open(json.redirect_to))).claims.acr;
    };
    const seen = [
      await acrWith({ clear: FLAG.UV }),
      await acrWith({}),
      await acrWith({ set: FLAG.BE }),
      await acrWith({}),
    ];
    expect(seen).toEqual(['phr', 'phrh', 'phr', 'phr']);
  });

  test('the device flow steps up too', async () => {
    const { visitor, key } = await owner();
    const app = tegata.app('console');
    const { device_code, user_code } = await app.call('/device/auth', { scope: 'openid' });
    const poll = () => app.call('/token', { grant_type: DEVICE, device_code });
    const confirmation = await visitor.press(await visitor.open('/device'), 'Continue', { user_code });
    const page = await visitor.press(confirmation, 'Continue');
    expect((await poll()).error).toBe('authorization_pending');
    await visitor.complete(`${page.url}/signin`, key);
    expect(decodeJwt((await poll()).id_token).acr).toBe('phrh');
  });

  test('acr, amr and auth_time reach every token, and survive a refresh after a weaker sign-in', async () => {
    const { visitor, key, synced } = await owner();
    const app = tegata.app('console');
    const first = await app.signIn(visitor, key, { scope: 'openid deploy' });
    await tegata.app().signIn(visitor, synced, { prompt: 'login' });
    await tegata.advance(MINUTE);
    const { id_token, access_token, refresh_token } = await app.refresh(first);
    const { acr, amr, auth_time } = first.claims;
    const told = [
      decodeJwt(id_token),
      decodeJwt(access_token),
      await app.introspect(access_token),
      await app.introspect(refresh_token),
    ];
    for (const claims of told) expect(claims).toMatchObject({ acr, amr, auth_time });
    expect(await app.errorFor(visitor, { prompt: 'none' })).toBe('login_required');
  });

  test('a weaker way in can neither add nor remove hardware', async () => {
    const { visitor, key, username } = await owner();
    expect((await add(visitor, vendor.key())).json.error).toBe('hardware_needed');
    for (const path of [`/account/passkey/${key.id}/remove`, '/account/delete']) {
      expect((await visitor.submit(path)).status).toBe(403);
    }
    const [deviceLink] = /http\S+\/enroll\/[\w-]+/.exec((await visitor.submit('/account/device')).text);
    expect((await tegata.visitor().ceremony(deviceLink, vendor.key())).json.error).toBe('hardware_needed');
    const [code] = /(\w{4}-){5}\w{4}/.exec(wordsOf(await visitor.submit('/account/codes')));
    const thief = tegata.visitor();
    const { url } = await thief.submit('/account/recover/code', { code });
    expect((await thief.ceremony(url, vendor.key())).json.error).toBe('hardware_needed');
    expect((await thief.ceremony(url, new Passkey())).status).toBe(200);
    expect((await tegata.json('passkeys', 'list', username)).map(({ phrh }) => phrh)).toEqual([false, true, false]);
  });

  test("a phrh sign-in can, and so can its device link and an admin's link", async () => {
    const { visitor, key, username } = await owner();
    const { json: options } = await visitor.post('/account/confirm/options', { hardware: 'yes' });
    expect(options.allowCredentials.map(({ id }) => id)).toEqual([key.id]);
    await visitor.complete('/account/confirm', key);
    const spare = vendor.key();
    expect((await add(visitor, spare)).status).toBe(200);
    expect((await visitor.submit(`/account/passkey/${spare.id}/remove`)).status).toBe(200);
    const [deviceLink] = /http\S+\/enroll\/[\w-]+/.exec((await visitor.submit('/account/device')).text);
    await tegata.visitor().complete(deviceLink, vendor.key());
    await tegata.visitor().complete((await tegata.json('users', 'recover', username)).link, vendor.key());
    await tegata.json('passkeys', 'remove', username, key.id);
    expect((await tegata.json('passkeys', 'list', username)).map(({ phrh }) => phrh)).toEqual([false, true, true]);
  });

  test('a device link is only as strong as the key behind it still is', async () => {
    await reconfigure({ passkeys: { trusted_roots: [vendor.rootFile, rival.rootFile] } });
    const { visitor } = await tegata.person({ passkey: rival.key() });
    expect((await add(visitor, vendor.key())).status).toBe(200);
    const { link } = await makeDeviceLink(visitor);
    await reconfigure({});
    expect((await tegata.visitor().ceremony(link, vendor.key())).json.error).toBe('hardware_needed');
  });

  test('a key that was slipped in while untrusted gains nothing when its root is added', async () => {
    const { visitor, username } = await owner();
    await add(visitor, rival.key());
    await reconfigure({ passkeys: { trusted_roots: [vendor.rootFile, rival.rootFile] } });
    expect((await tegata.json('passkeys', 'list', username)).at(-1)).toMatchObject({
      trusted: true,
      phrh: false,
      why_not_phrh: expect.stringMatching(/added without/),
    });
    await reconfigure({});
  });

  test('taking a root out reaches sessions, tokens and sign-ins', async () => {
    const app = tegata.app('console');
    const { visitor, passkey, tokens } = await tegata.person({ passkey: vendor.key(), app });
    await reconfigure({ passkeys: { trusted_roots: [rival.rootFile] } });
    expect(await app.errorFor(visitor, { prompt: 'none' })).toBe('login_required');
    expect((await tegata.app().authorize(visitor)).claims).toMatchObject({ acr: 'phr', amr: ['pop', 'user', 'mfa'] });
    expect((await app.introspect(tokens.access_token)).active).toBe(false);
    expect((await app.refresh(tokens)).error).toBe('invalid_grant');
    expect((await tegata.app().signIn(tegata.visitor(), passkey)).claims.acr).toBe('phr');

    await reconfigure({ passkeys: { trusted_roots: [rival.rootFile], require_trust: true } });
    const stranger = tegata.visitor();
    const { url } = await stranger.open(tegata.app().request().url);
    expect((await stranger.ceremony(`${url}/signin`, passkey)).json.error).toBe('passkey_not_allowed');
    const signUp = await stranger.ceremony(`${url}/signup`, new Passkey(), { fields: { username: 'plain' } });
    expect([signUp.status, signUp.json.error]).toEqual([403, 'passkey_not_allowed']);
    await reconfigure({});
  });

  /** Has a key from each vendor, and is signed in with the rival's. */
  async function ownerOfTwoKeys() {
    await reconfigure({ passkeys: { trusted_roots: [vendor.rootFile, rival.rootFile] } });
    const spare = vendor.key();
    const person = await tegata.person({ passkey: rival.key(), app: tegata.app('console') });
    expect((await add(person.visitor, spare)).status).toBe(200);
    return { ...person, spare };
  }

  test('tokens end with the trust in their own key, though the account has another', async () => {
    const app = tegata.app('console');
    const { visitor, tokens, spare } = await ownerOfTwoKeys();
    const refreshed = await app.refresh(tokens);
    const naming = await app.authorize(visitor, { claims: JSON.stringify({ id_token: {}, passkey: spare.id }) });
    const bySpare = await app.signIn(visitor, spare, { prompt: 'login' });
    await reconfigure({});
    for (const ended of [refreshed, naming]) {
      expect((await app.introspect(ended.access_token)).active).toBe(false);
      expect((await app.userinfo(ended)).status).toBe(401);
      expect((await app.refresh(ended)).error).toBe('invalid_grant');
    }
    expect(decodeJwt((await app.refresh(bySpare)).id_token).acr).toBe('phrh');
  });

  test("removing a stolen key ends its tokens, even where the thief's session has moved to another key", async () => {
    const { visitor, key, synced, username } = await owner();
    const app = tegata.app('console');
    const tokens = await app.signIn(visitor, key, { scope: 'openid offline_access' });
    await add(visitor, vendor.key());
    await visitor.complete('/account/confirm', synced);
    await tegata.json('passkeys', 'remove', username, key.id);
    expect((await app.refresh(tokens)).error).toBe('invalid_grant');
  });

  test('a sign-in that was held back until its key lost trust is no longer phrh', async () => {
    const { visitor, passkey } = await ownerOfTwoKeys();
    const held = [];
    for (const app of [tegata.app('console'), tegata.app()]) {
      const request = app.request({ prompt: 'login' });
      const { json } = await visitor.ceremony(`${(await visitor.open(request.url)).url}/signin`, passkey);
      held.push({ request, resume: () => visitor.open(json.redirect_to) });
    }
    await reconfigure({});
    expect(wordsOf(await held[0].resume())).toContain('needs a hardware passkey');
    const { claims } = await tegata.app().finish(held[1].request, await held[1].resume());
    expect(claims).toMatchObject({ acr: 'phr', amr: ['pop', 'user', 'mfa'] });
  });

  test('a pushed request is held to min_acr and to its own acr_values', async () => {
    const { visitor } = await tegata.person();
    for (const [client_id, acr_values] of [
      ['console', 'phr'],
      ['wiki', 'phrh'],
    ]) {
      const app = tegata.app(client_id);
      const { request_uri } = await app.call('/request', app.request({ acr_values }).params);
      const page = await visitor.open(`/auth?${new URLSearchParams({ client_id, request_uri, acr_values: 'phr' })}`);
      expect(wordsOf(page)).toContain('needs a hardware passkey');
    }
  });

  test('raising min_acr ends the tokens of weaker sign-ins', async () => {
    const { tokens } = await tegata.person();
    await reconfigure({ clients: [{ ...WIKI, min_acr: 'phrh' }] });
    expect((await tegata.app().userinfo(tokens)).status).toBe(401);
    expect((await tegata.app().refresh(tokens)).error).toBe('invalid_grant');
  });
});
