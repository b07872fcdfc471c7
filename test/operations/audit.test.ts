import { DAY, HOUR } from '../../src/time.ts';
import { times, useDeployment, useOwnDeployments } from '../support/fixtures.ts';
import { flipLastByte } from '../support/passkey.ts';
import { eventually } from '../support/ports.ts';
import { auditedEvents, withStore } from '../support/stored.ts';
import { STORES } from '../support/stores.ts';

const { start } = useOwnDeployments();

async function refusedSignIn(tegata, passkey) {
  const visitor = tegata.visitor();
  await visitor.open('/account');
  const { json } = await visitor.ceremony('/account/signin', passkey, { bend: { signature: flipLastByte } });
  expect(json.error).toBe('invalid_signature');
}

describe.each(STORES)('tegata audit on %s', (store) => {
  const tegata = useDeployment(store);
  const events = async (...args) => (await tegata.json('audit', ...args)).map(({ event }) => event);

  test('filters by account, client, event and time, newest first', async () => {
    const { username, passkey, sub } = await tegata.person();
    await tegata.person();
    await tegata.advance(2 * HOUR);
    await tegata.app().signIn(tegata.visitor(), passkey);
    await refusedSignIn(tegata, passkey);
    await tegata.json('users', 'set', username, '--add-group', 'staff');

    const [changed, refused, signedIn] = await tegata.json('audit', '--user', username);
    expect(changed).toMatchObject({ event: 'account.changed', address: null, detail: '+group staff', username });
    expect(refused).toMatchObject({ event: 'signin.refused', address: '127.0.0.1', detail: 'invalid_signature' });
    expect(signedIn).toMatchObject({ event: 'signin.succeeded', account_id: sub, client_id: 'wiki' });
    expect(await events('--event', 'signin', '--since', '1h')).toEqual(['signin.refused', 'signin.succeeded']);
    expect(await events('--client', 'wiki', '--since', '1h')).toEqual(['signin.succeeded']);
    expect(await events('--until', '1h', '--event', 'account')).toEqual(['account.created', 'account.created']);
    expect(await events('--limit', '1')).toEqual(['account.changed']);

    await tegata.json('users', 'delete', username);
    expect((await tegata.run('audit', '--user', sub)).stdout).toMatch(
      new RegExp(`account.deleted +${sub} .*${username}`),
    );
  });

  test('forgets what is older than the retention', async () => {
    const own = await start(store, { audit: { retention: '30d' } });
    const entry = (age) => ({ at: Date.now() - age, event: 'signin.succeeded', accountId: 'a' });
    await withStore(own, ({ bulk }) => bulk.addAudit([...times(2500, () => entry(31 * DAY)), entry(29 * DAY)]));
    await own.restart();
    await expect(eventually(async () => (await auditedEvents(own, 'a')).length === 1)).resolves.toBe(true);
  });
});

test('a mistaken filter is an error, not an empty log', async () => {
  const tegata = await start();
  for (const [flag, hint] of [
    ['--user', 'no account named'],
    ['--event', 'signin.refused'],
    ['--since', '2h for two hours ago'],
    ['--limit', 'whole number'],
  ]) {
    expect(await tegata.run('audit', flag, 'nonsense')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(hint),
    });
  }
});

test("a stranger who knows a passkey's id cannot fill the log, or keep its owner out", async () => {
  const tegata = await start();
  const { passkey, sub } = await tegata.person();
  for (let attempt = 0; attempt < 35; attempt++) await refusedSignIn(tegata, passkey);
  await tegata.app().signIn(tegata.visitor(), passkey);
  expect((await auditedEvents(tegata, sub)).filter((event) => event === 'signin.refused')).toHaveLength(30);
});
