import { useDeployment } from '../support/fixtures.ts';
import { FLAG, Passkey } from '../support/passkey.ts';
import { STORES } from '../support/stores.ts';
import { wordsOf } from '../support/visitor.ts';

describe.each(STORES)('accounts by invitation on %s', (store) => {
  const tegata = useDeployment(store, { signup: 'invite' });
  const invite = (...flags) => tegata.json('users', 'add', tegata.newUsername(), ...flags);

  test('a link enrols the account that the admin described, and signs it in', async () => {
    const added = await invite(
      '--id',
      'old|42',
      '--name',
      'Ada <b>',
      '--email',
      'ada@example.com',
      '--group',
      'a',
      '--group',
      'b',
    );
    expect(added).toEqual({
      id: 'old|42',
      username: 'person1',
      link: expect.stringContaining(`${tegata.issuer}/enroll/`),
    });
    const visitor = tegata.visitor();
    expect((await visitor.open(added.link)).text).toContain('Ada &lt;b&gt;');
    await visitor.complete(added.link, new Passkey());
    const { claims } = await tegata.app().authorize(visitor, { scope: 'openid profile email groups' });
    expect(claims).toMatchObject({ sub: 'old|42', name: 'Ada <b>', email_verified: true, groups: ['a', 'b'] });
  });

  test('a link survives a mail scanner and a failed attempt, signs nobody in, and is spent by a passkey', async () => {
    const { link } = await invite();
    const visitor = tegata.visitor();
    for (const method of ['HEAD', 'GET']) expect((await visitor.request(link, { method })).status).toBe(200);
    expect((await visitor.ceremony(link, new Passkey(), { bend: { clear: FLAG.UV } })).status).toBe(400);
    expect(await tegata.app().errorFor(visitor, { prompt: 'none' })).toBe('login_required');
    expect((await visitor.ceremony(link, new Passkey())).status).toBe(200);
    const again = await tegata.visitor().open(link);
    expect([again.status, wordsOf(again)]).toEqual([410, expect.stringContaining('already been used')]);
  });

  test("one link's challenge does not work for another", async () => {
    const [first, second] = await Promise.all([invite(), invite()]);
    const options = (await tegata.visitor().post(`${first.link}/options`)).json;
    const refused = await tegata.visitor().post(second.link, new Passkey().create(options, tegata.origin));
    expect(refused.json.error).toBe('challenge_expired');
  });

  test('sign-up is closed, and prompt=create says so', async () => {
    const visitor = tegata.visitor();
    const page = await visitor.open(tegata.app().request({ prompt: 'create' }).url);
    expect(wordsOf(page)).toContain('by invitation');
    const refused = await visitor.post(`${page.url}/signup/options`, { username: 'eve' });
    expect([refused.status, refused.json.error]).toEqual([403, 'signup_closed']);
  });

  test('users add names what is wrong', async () => {
    await tegata.json('users', 'add', 'grace', '--id', 'g');
    const cases = [
      [['GR\u0410CE'], /looks the same, is taken/],
      [['other', '--id', 'g'], /The id "g" belongs/],
      [['two words'], /A username has/],
      [['other', '--email', 'a@b@c'], /e-mail address/],
      [['other', '--name', 'a\u001b[2J'], /one line/],
    ];
    for (const [args, message] of cases) {
      expect(await tegata.run('users', 'add', ...args)).toEqual({
        code: 1,
        stdout: '',
        stderr: expect.stringMatching(message),
      });
    }
  });

  test('an expired link explains itself', async () => {
    const { link } = await invite();
    await tegata.advance(7 * 86_400_000);
    expect(wordsOf(await tegata.visitor().open(link))).toContain('This link has expired');
    expect((await tegata.visitor().ceremony(link, new Passkey())).json.error).toBe('link_expired');
  });
});
