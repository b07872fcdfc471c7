import { setTimeout as sleep } from 'node:timers/promises';
import { decodeJwt } from 'jose';
import { WIKI } from '../support/deployment.ts';
import { useDeployment } from '../support/fixtures.ts';
import { startListener } from '../support/listener.ts';
import { eventually } from '../support/ports.ts';
import { STORES } from '../support/stores.ts';
import { wordsOf } from '../support/visitor.ts';

const lanApp = await startListener();
afterAll(lanApp.stop);
const clients = ['wiki', 'chat', 'unused'].map((id) => ({
  ...WIKI,
  client_id: id,
  backchannel_logout_uri: `${lanApp.url}/${id}`,
}));
const tokensFor = (sid) =>
  lanApp.requests
    .map(({ path, body }) => ({ path, token: new URLSearchParams(body).get('logout_token') }))
    .filter(({ token }) => decodeJwt(token).sid === sid);

describe.each(STORES)('back-channel logout on %s', (store) => {
  const tegata = useDeployment(store, { clients }, 2);
  beforeEach(() => {
    lanApp.answer = (response) => response.end();
  });

  test("each of the session's apps is told once, and other sessions go on", async () => {
    const { visitor, passkey, tokens, sub } = await tegata.person();
    await tegata.app('chat').authorize(visitor);
    const other = await tegata.app().signIn(tegata.visitor(), passkey);
    await visitor.signOut();
    await eventually(() => tokensFor(tokens.claims.sid).length >= 2);
    await sleep(1200);
    const sent = tokensFor(tokens.claims.sid);
    expect(sent.map(({ path }) => path).sort()).toEqual(['/chat', '/wiki']);
    const claims = await tegata.app().verify(sent.find(({ path }) => path === '/wiki').token, { typ: 'logout+jwt' });
    expect(claims).toMatchObject({ sub, events: { 'http://schemas.openid.net/event/backchannel-logout': {} } });
    expect(tokensFor(other.claims.sid)).toEqual([]);
  });

  test.each(['sign-out', 'disable', 'delete'])('users %s tells the apps', async (command) => {
    const { username, tokens } = await tegata.person();
    await tegata.json('users', command, username);
    expect((await eventually(() => tokensFor(tokens.claims.sid)[0])).path).toBe('/wiki');
  });

  test('a redirect from the app is not followed', async () => {
    lanApp.answer = (response) => response.writeHead(307, { location: '/elsewhere' }).end();
    const { visitor, tokens } = await tegata.person();
    await visitor.signOut();
    await eventually(() => tokensFor(tokens.claims.sid).length >= 2);
    expect(lanApp.requests.filter(({ path }) => path === '/elsewhere')).toEqual([]);
  });

  test('an app that hangs holds nobody up, and is tried again after a restart', async () => {
    lanApp.answer = () => {};
    const { visitor, tokens } = await tegata.person();
    expect(wordsOf(await visitor.signOut())).toContain('You are signed out');
    await tegata.logged(/client wiki.*timeout.*a job failed/);
    await tegata.restart();
    const before = tokensFor(tokens.claims.sid).length;
    lanApp.answer = (response) => response.end();
    await tegata.advance(3 * 60_000);
    await expect(eventually(() => tokensFor(tokens.claims.sid).length > before)).resolves.toBe(true);
  });
});
