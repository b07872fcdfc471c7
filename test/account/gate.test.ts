import { useDeployment } from '../support/fixtures.ts';
import { addPasskey, dataOf, MINUTE, signInToAccount, titleOf } from '../support/owner.ts';
import { Passkey } from '../support/passkey.ts';

const CONFIRM = 'Confirm that it is you';
const GATED_PAGES = ['passkeys/add', 'passkey/ID', 'email', 'codes', 'delete'];
const GATED_FORMS = ['passkey/ID/rename', 'passkey/ID/remove', 'device', 'email', 'codes', 'delete'];
const GATED_JSON = ['passkeys/add/options', 'passkeys/add'];
const OTHER_FORMS = ['name', 'sessions/end', 'sessions/end-others', 'apps/revoke'];
const FIELDS = { name: 'Changed', email: 'changed@example.com', client_id: 'wiki' };

describe('the gate before the account pages', () => {
  const tegata = useDeployment('sqlite');
  const pathOf = (route, { passkey }) => `/account/${route.replace('ID', passkey.id)}`;

  describe('five minutes after the last ceremony', () => {
    let ada;
    let before;
    beforeAll(async () => {
      ada = await tegata.person();
      await addPasskey(ada.visitor);
      await tegata.advance(5 * MINUTE);
      before = await dataOf(ada.visitor);
    });

    test.each(GATED_PAGES)('the page %s asks for a passkey', async (route) => {
      expect(titleOf(await ada.visitor.open(pathOf(route, ada)))).toBe(CONFIRM);
    });

    test.each(GATED_FORMS)('the form %s asks for a passkey, and changes nothing', async (route) => {
      const answer = await ada.visitor.submit(pathOf(route, ada), FIELDS);
      expect([answer.status, titleOf(answer)]).toEqual([403, CONFIRM]);
      expect(await dataOf(ada.visitor)).toEqual(before);
    });

    test.each(GATED_JSON)('the post %s is refused', async (route) => {
      expect((await ada.visitor.post(pathOf(route, ada))).json.error).toBe('confirmation_needed');
    });
  });

  test('is still open after four minutes, and using an app does not keep it open', async () => {
    const { visitor } = await tegata.person();
    await tegata.advance(4 * MINUTE);
    expect(titleOf(await visitor.open('/account/codes'))).toBe('Recovery codes');
    await tegata.app().authorize(visitor);
    await tegata.advance(MINUTE);
    expect(titleOf(await visitor.open('/account/codes'))).toBe(CONFIRM);
  });

  test("is opened by one of the account's own passkeys, for that browser only", async () => {
    const [{ visitor, passkey }, eve] = [await tegata.person(), await tegata.person()];
    const [stolenCookie, otherBrowser] = [visitor.copy(), await signInToAccount(tegata.visitor(), passkey)];
    await tegata.advance(5 * MINUTE);
    expect((await visitor.ceremony('/account/confirm', eve.passkey)).json.error).toBe('passkey_not_asked_for');
    expect(titleOf(await visitor.open('/account/codes'))).toBe(CONFIRM);
    await visitor.complete('/account/confirm', passkey);
    const titles = [visitor, otherBrowser, stolenCookie].map(async (one) => titleOf(await one.open('/account/codes')));
    expect(await Promise.all(titles)).toEqual(['Recovery codes', CONFIRM, 'Sign in']);
  });

  test('shows a stranger only the sign-in, and takes no post from one', async () => {
    const [stranger, someone] = [tegata.visitor(), { passkey: new Passkey() }];
    for (const route of ['', 'export', 'welcome', ...GATED_PAGES]) {
      expect([route, titleOf(await stranger.open(pathOf(route, someone)))]).toEqual([route, 'Sign in']);
    }
    for (const route of [...GATED_FORMS, ...OTHER_FORMS]) {
      expect([route, (await stranger.submit(pathOf(route, someone), FIELDS)).status]).toEqual([route, 401]);
    }
    for (const route of [...GATED_JSON, 'device/status', 'confirm', 'confirm/options']) {
      expect([route, (await stranger.post(pathOf(route, someone))).status]).toEqual([route, 401]);
    }
  });

  test('takes no post from another site, or from none', async () => {
    const ada = await tegata.person();
    for (const origin of ['https://wiki.example', '']) {
      for (const route of [...GATED_FORMS, ...OTHER_FORMS, 'recover/code', 'recover/mail']) {
        const { text } = await ada.visitor.submit(pathOf(route, ada), FIELDS, { origin });
        expect([route, text]).toEqual([route, expect.stringContaining('cross_site_request')]);
      }
      for (const route of GATED_JSON) {
        expect((await ada.visitor.post(pathOf(route, ada), {}, { origin })).json.error).toBe('cross_site_request');
      }
    }
  });

  test('GET and HEAD change nothing, even just after a ceremony', async () => {
    const ada = await tegata.person();
    await addPasskey(ada.visitor);
    await signInToAccount(tegata.visitor(), ada.passkey);
    const before = await dataOf(ada.visitor);
    for (const route of ['', 'welcome', ...GATED_PAGES, ...GATED_FORMS, ...OTHER_FORMS]) {
      const url = `${pathOf(route, ada)}?${new URLSearchParams(FIELDS)}`;
      for (const method of ['GET', 'HEAD']) await ada.visitor.request(url, { method });
    }
    expect(await dataOf(ada.visitor)).toEqual(before);
  });

  test("one browser's challenge does not sign another in", async () => {
    const { passkey } = await tegata.person();
    const [first, second] = [tegata.visitor(), tegata.visitor()];
    await Promise.all([first.open('/account'), second.open('/account')]);
    const assertion = passkey.get((await first.post('/account/signin/options')).json, tegata.origin);
    expect((await second.post('/account/signin', assertion)).json.error).toBe('challenge_expired');
    expect((await tegata.visitor().post('/account/signin', assertion)).json.error).toBe('cookies_blocked');
  });
});
