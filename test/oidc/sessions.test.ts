import { callbackOf } from '../support/app.ts';
import { WIKI } from '../support/deployment.ts';
import { times, useDeployment } from '../support/fixtures.ts';
import { STORES } from '../support/stores.ts';
import { formOf, wordsOf } from '../support/visitor.ts';

const others = times(6, (index) => ({ ...WIKI, client_id: `app${index}` }));

describe.each(STORES)('sessions on %s', (store) => {
  const tegata = useDeployment(store, { clients: [WIKI, ...others] }, 2);
  const isSignedIn = async (visitor) => (await tegata.app().errorFor(visitor, { prompt: 'none' })) === undefined;
  const logoutUrl = (tokens, uri = WIKI.post_logout_redirect_uris[0]) =>
    `/session/end?${new URLSearchParams({ id_token_hint: tokens.id_token, post_logout_redirect_uri: uri, state: 's' })}`;

  test("signing out ends this browser's session and tokens, and no other's", async () => {
    const { visitor, passkey, tokens } = await tegata.person();
    const [phone, stolen] = [tegata.visitor(), visitor.copy()];
    const phoneTokens = await tegata.app().signIn(phone, passkey);
    const page = await visitor.open(logoutUrl(tokens));
    expect(await isSignedIn(visitor)).toBe(true);
    expect((await visitor.press(page, 'Sign out')).url).toBe('https://wiki.example/bye?state=s');
    expect([await isSignedIn(visitor), await isSignedIn(stolen), await isSignedIn(phone)]).toEqual([
      false,
      false,
      true,
    ]);
    expect((await tegata.app().refresh(tokens)).error).toBe('invalid_grant');
    expect((await tegata.app().userinfo(tokens)).status).toBe(401);
    expect((await tegata.app().refresh(phoneTokens)).status).toBe(200);
  });

  test('staying signed in keeps the session', async () => {
    const { visitor } = await tegata.person();
    const page = await visitor.press(await visitor.open('/session/end?client_id=wiki'), 'Stay signed in');
    expect(wordsOf(page)).toContain('You are still signed in');
    expect(await isSignedIn(visitor)).toBe(true);
  });

  test('sign-out needs its token and our origin, and leads only to a registered address', async () => {
    const { visitor, tokens } = await tegata.person();
    const { action, fields } = formOf(await visitor.open('/session/end'), 'Sign out');
    expect(wordsOf(await visitor.submit(action, { ...fields, xsrf: 'guess' }))).toContain('Sign out?');
    expect((await visitor.submit(action, fields, { origin: 'https://evil.example' })).status).toBe(403);
    for (const who of [visitor, tegata.visitor()]) {
      expect((await who.open(logoutUrl(tokens, 'https://evil.example/'))).status).toBe(400);
    }
    expect(await isSignedIn(visitor)).toBe(true);
  });

  test('with no session, sign-out goes straight on', async () => {
    const { tokens } = await tegata.person();
    expect((await tegata.visitor().open(logoutUrl(tokens))).url).toBe('https://wiki.example/bye?state=s');
    const page = await tegata.visitor().open('/session/end?post_logout_redirect_uri=https://evil.example/');
    expect(wordsOf(page)).toContain('You are signed out');
  });

  test('a new ceremony replaces the cookie and keeps the tokens', async () => {
    const { visitor, passkey, tokens } = await tegata.person();
    const stolen = visitor.copy();
    await tegata.app().signIn(visitor, passkey, { prompt: 'login' });
    expect([await isSignedIn(visitor), await isSignedIn(stolen)]).toEqual([true, false]);
    expect((await tegata.app().refresh(tokens)).status).toBe(200);
  });

  test('a browser that missed the new cookie renews the same session, so signing out ends it', async () => {
    const { visitor, passkey, tokens } = await tegata.person();
    await tegata.app().signIn(visitor.copy(), passkey, { prompt: 'login' });
    await tegata.app().signIn(visitor, passkey);
    await visitor.signOut();
    expect((await tegata.app().refresh(tokens)).error).toBe('invalid_grant');
  });

  test('one sign-in gives one code, however often it is resumed', async () => {
    const { passkey } = await tegata.person();
    for (let round = 0; round < 4; round++) {
      const visitor = tegata.visitor();
      const page = await visitor.open(tegata.app().request().url);
      const { redirect_to } = (await visitor.ceremony(`${page.url}/signin`, passkey)).json;
      const answers = await Promise.all(times(16, (index) => visitor.copy(index % 2).open(redirect_to)));
      expect(answers.filter((answer) => callbackOf(answer).code)).toHaveLength(1);
    }
  });

  test('an authorization request never sets the session cookie, so it cannot overwrite a newer one', async () => {
    const { visitor, passkey } = await tegata.person();
    const stale = visitor.copy();
    await tegata.app().signIn(visitor, passkey, { prompt: 'login' });
    for (const who of [visitor, stale]) {
      const { headers } = await who.request(tegata.app().request().url);
      expect(headers.getSetCookie().filter((cookie) => cookie.startsWith('tegata_session'))).toEqual([]);
    }
  });

  test('signing in as someone else ends the first session, with no page in between', async () => {
    const [ada, bob] = [await tegata.person(), await tegata.person()];
    expect((await tegata.app().signIn(ada.visitor, bob.passkey, { prompt: 'login' })).claims.sub).toBe(bob.sub);
    expect((await tegata.app().refresh(ada.tokens)).error).toBe('invalid_grant');
  });

  test('a sign-in that was not resumed before the session ended gives no code', async () => {
    const { passkey } = await tegata.person();
    const visitor = tegata.visitor();
    const page = await visitor.open(tegata.app().request({ scope: 'openid offline_access' }).url);
    const { redirect_to } = (await visitor.ceremony(`${page.url}/signin`, passkey)).json;
    await visitor.signOut();
    expect(wordsOf(await visitor.open(redirect_to))).toContain('This page has expired');
  });

  test('tabs that open many apps at once all get working tokens', async () => {
    const { visitor } = await tegata.person();
    const apps = [...others, ...others].map(({ client_id }) => tegata.app(client_id));
    const all = await Promise.all(apps.map((app, index) => app.authorize(visitor.copy(index % 2))));
    const answers = await Promise.all(apps.map((app, index) => app.refresh(all[index])));
    expect(answers.map(({ status }) => status)).toEqual(times(12, () => 200));
  });

  test('requests in flight do not bring back a session that was ended', async () => {
    const { visitor } = await tegata.person();
    const page = await visitor.open('/session/end');
    const tabs = others.map(({ client_id }, index) => ({ app: tegata.app(client_id), tab: visitor.copy(index % 2) }));
    await Promise.all([visitor.press(page, 'Sign out'), ...tabs.map(({ app, tab }) => tab.open(app.request().url))]);
    expect(await isSignedIn(tabs[0].tab)).toBe(false);
  });

  test('a code does not outlive its session, even with offline_access', async () => {
    const { visitor } = await tegata.person();
    const request = tegata.app().request({ scope: 'openid offline_access' });
    const { code } = callbackOf(await visitor.open(request.url));
    await visitor.signOut();
    expect((await tegata.app().exchange(request, code)).error).toBe('invalid_grant');
  });

  test('a session ends 14 days after its ceremony, however much it is used', async () => {
    const { visitor } = await tegata.person();
    await tegata.advance(13 * 86_400_000);
    expect(await isSignedIn(visitor)).toBe(true);
    await tegata.advance(86_400_000);
    expect(await isSignedIn(visitor)).toBe(false);
  });
});
