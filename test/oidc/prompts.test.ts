import { callbackOf } from '../support/app.ts';
import { WIKI } from '../support/deployment.ts';
import { useDeployment } from '../support/fixtures.ts';
import { STORES } from '../support/stores.ts';
import { formOf, wordsOf } from '../support/visitor.ts';

const DAY = 86_400_000;
const clients = [
  WIKI,
  { ...WIKI, client_id: 'asks', consent: 'ask' },
  { ...WIKI, client_id: 'staff', client_name: 'Payroll', allowed_groups: ['staff'] },
  { ...WIKI, client_id: 'brief', lifetimes: { access_token: '5m', id_token: '2m', refresh_token: '3d' } },
];

describe.each(STORES)('prompts and access on %s', (store) => {
  const tegata = useDeployment(store, { clients });

  test('consent is remembered across sessions, and asked again only for what is new', async () => {
    const { visitor, passkey } = await tegata.person();
    const app = tegata.app('asks');
    await visitor.press(await visitor.open(app.request({ scope: 'openid profile' }).url), 'Allow');
    await visitor.signOut();
    expect((await app.signIn(visitor, passkey, { scope: 'openid profile' })).scope).toBe('openid profile');

    const request = app.request({ scope: 'openid profile offline_access', claims: '{"id_token":{"groups":null}}' });
    const page = await visitor.open(request.url);
    expect(wordsOf(page)).toMatch(
      /asking for more.*able to: Keep its access after you sign out See which groups you belong to Allow/,
    );
    expect((await app.finish(request, await visitor.press(page, 'Allow'))).claims.groups).toEqual([]);
    expect(wordsOf(await visitor.open(app.request({ scope: 'openid profile', prompt: 'consent' }).url))).toContain(
      'See your name',
    );
  });

  test("one account's consent is not another's", async () => {
    const [ada, bob] = [await tegata.person(), await tegata.person()];
    const page = await ada.visitor.open(tegata.app('asks').request({ prompt: 'consent' }).url);
    await ada.visitor.press(page, 'Allow');
    const asBob = await ada.visitor.signIn(tegata.app('asks').request({ prompt: 'login' }).url, bob.passkey);
    expect(wordsOf(asBob)).toMatch(new RegExp(`Allow Team Wiki.*${bob.username}`));
  });

  test('select_account offers the current account, or another', async () => {
    const [ada, bob] = [await tegata.person(), await tegata.person()];
    const request = tegata.app().request({ prompt: 'select_account' });
    const answer = await ada.visitor.press(await ada.visitor.open(request.url), `Continue as ${ada.username}`);
    expect((await tegata.app().finish(request, answer)).claims.sub).toBe(ada.sub);
    for (const visitor of [ada.visitor, tegata.visitor()]) {
      expect((await tegata.app().signIn(visitor, bob.passkey, { prompt: 'select_account' })).claims.sub).toBe(bob.sub);
    }
  });

  test('choosing an account does not stand in for prompt=login', async () => {
    const { visitor, username } = await tegata.person();
    const page = await visitor.open(tegata.app().request({ prompt: 'select_account login' }).url);
    const next = await visitor.press(page, `Continue as ${username}`);
    expect(wordsOf(next)).toContain('Sign in with a passkey');
    expect(wordsOf(await visitor.submit(`${next.url}/select`))).toContain('wrong_step');
  });

  test('login_hint fills the field as text', async () => {
    const page = await tegata.visitor().open(tegata.app().request({ login_hint: '"><b>' }).url);
    expect(page.text).toContain('value="&quot;&gt;&lt;b&gt;"');
  });

  test('id_token_hint for someone else ends in login_required, not in a loop', async () => {
    const [ada, bob] = [await tegata.person(), await tegata.person()];
    const id_token_hint = ada.tokens.id_token;
    expect(await tegata.app().errorFor(bob.visitor, { id_token_hint, prompt: 'none' })).toBe('login_required');
    expect(callbackOf(await bob.visitor.signIn(tegata.app().request({ id_token_hint }).url, bob.passkey)).error).toBe(
      'login_required',
    );
    expect((await tegata.app().signIn(bob.visitor, ada.passkey, { id_token_hint })).claims.sub).toBe(ada.sub);
  });

  test('form_post hands the code over in a form of ours', async () => {
    const { visitor } = await tegata.person();
    const request = tegata.app().request({ response_mode: 'form_post', state: '"<&' });
    const { action, fields } = formOf(await visitor.open(request.url), 'Continue');
    expect([action, fields.state]).toEqual([WIKI.redirect_uris[0], '"<&']);
    expect((await tegata.app().exchange(request, fields.code)).status).toBe(200);
  });

  test('someone outside allowed_groups sees why, and can go back or switch account', async () => {
    const [outsider, member] = [await tegata.person(), await tegata.person()];
    await tegata.json('users', 'set', member.username, '--add-group', 'staff');
    const app = tegata.app('staff');
    const page = await outsider.visitor.open(app.request().url);
    expect(wordsOf(page)).toContain('Payroll is only for members of certain groups');
    expect(wordsOf(await outsider.visitor.submit(`${page.url}/consent`))).toContain('wrong_step');
    expect(callbackOf(await outsider.visitor.press(page, 'Back to Payroll')).error).toBe('access_denied');
    expect(await app.errorFor(outsider.visitor, { prompt: 'none' })).toBe('access_denied');
    expect((await app.signIn(outsider.visitor, member.passkey)).claims.sub).toBe(member.sub);
  });

  test.each([
    [['set', '--remove-group', 'staff'], 'access_denied'],
    [['disable'], 'login_required'],
    [['delete'], 'login_required'],
    [['sign-out'], 'login_required'],
  ])('after users %j everything stops at the next request', async ([command, ...flags], error) => {
    const { visitor, username } = await tegata.person();
    await tegata.json('users', 'set', username, '--add-group', 'staff');
    const app = tegata.app('staff');
    const tokens = await app.authorize(visitor, { scope: 'openid offline_access' });
    const request = app.request();
    const { code } = callbackOf(await visitor.open(request.url));
    expect((await app.introspect(tokens.access_token)).active).toBe(true);

    await tegata.json('users', command, username, ...flags);
    expect(await app.errorFor(visitor, { prompt: 'none' })).toBe(error);
    expect((await app.userinfo(tokens)).status).toBe(401);
    for (const token of [tokens.access_token, tokens.refresh_token])
      expect((await app.introspect(token)).active).toBe(false);
    expect([(await app.refresh(tokens)).error, (await app.exchange(request, code)).error]).toEqual([
      'invalid_grant',
      'invalid_grant',
    ]);
  });

  test('max_age asks again only when the sign-in is older', async () => {
    const { visitor, passkey, tokens } = await tegata.person();
    await tegata.advance(120_000);
    expect((await tegata.app().authorize(visitor, { max_age: 600 })).claims.auth_time).toBe(tokens.claims.auth_time);
    expect(await tegata.app().errorFor(visitor, { max_age: 60, prompt: 'none' })).toBe('login_required');
    const fresh = await tegata.app().signIn(visitor, passkey, { max_age: 60 });
    expect(fresh.claims.auth_time).toBeGreaterThanOrEqual(tokens.claims.auth_time + 120);
  });

  test('lifetimes are per client, and a refresh token in regular use lives on', async () => {
    const app = tegata.app('brief');
    let { tokens } = await tegata.person({ app, params: { scope: 'openid offline_access' } });
    expect([tokens.expires_in, tokens.claims.exp - tokens.claims.iat]).toEqual([300, 120]);
    for (let round = 0; round < 20; round++) {
      await tegata.advance(2.9 * DAY);
      tokens = await app.refresh(tokens);
      expect(tokens.status).toBe(200);
    }
    await tegata.advance(3 * DAY);
    expect((await app.refresh(tokens)).error).toBe('invalid_grant');
  });
});
