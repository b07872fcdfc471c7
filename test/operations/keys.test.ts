import { decodeProtectedHeader } from 'jose';
import { DAY, HOUR } from '../../src/time.ts';
import { WIKI } from '../support/deployment.ts';
import { useOwnDeployments } from '../support/fixtures.ts';
import { eventually } from '../support/ports.ts';
import { STORES } from '../support/stores.ts';

const { start } = useOwnDeployments();
const SETTINGS = { lifetimes: { refresh_token: '3650d' } };
const OFFLINE = { params: { scope: 'openid offline_access' } };
const kidOf = ({ id_token }) => decodeProtectedHeader(id_token).kid;

async function published(tegata, node = 0) {
  const { keys } = await (await tegata.fetch('/jwks', {}, node)).json();
  expect(keys.filter((key) => key.d)).toEqual([]);
  return keys.filter(({ alg }) => alg === 'RS256').map(({ kid }) => kid);
}

/** Gives a function that has a node sign a new ID token. */
async function signer(tegata) {
  let { tokens } = await tegata.person(OFFLINE);
  return async (node = 0) => {
    tokens = await tegata.app().refresh(tokens, {}, { node });
    return tokens;
  };
}

describe.each(STORES)('signing keys on %s', (store) => {
  test('two nodes publish one successor a week ahead, and the old key until its tokens are over', async () => {
    const tegata = await start(store, SETTINGS, 2);
    const sign = await signer(tegata);
    const [first] = await published(tegata);
    const after = async (time) => {
      await tegata.advance(time);
      const [one, other] = await Promise.all([published(tegata, 0), published(tegata, 1)]);
      expect(other).toEqual(one);
      return one;
    };
    expect(await after(82 * DAY)).toEqual([first]);
    const [, second, ...more] = await after(DAY + HOUR);
    expect([second, more]).toEqual([expect.any(String), []]);
    await after(6 * DAY);
    expect([kidOf(await sign(0)), kidOf(await sign(1))]).toEqual([first, first]);
    expect(await after(DAY + HOUR)).toEqual([second, first]);
    expect([kidOf(await sign(0)), kidOf(await sign(1))]).toEqual([second, second]);
    expect(await after(13 * DAY)).toEqual([second, first]);
    expect(await after(DAY)).toEqual([second]);
    expect(await tegata.json('audit', '--event', 'keys')).toMatchObject([{ detail: 'by the schedule' }]);
  });

  test('rotate --now reaches each node unasked, and a withdrawn key no longer verifies', async () => {
    const tegata = await start(store, SETTINGS, 2);
    const sign = await signer(tegata);
    const old = await sign();
    const keys = await tegata.json('keys', 'rotate', '--now');
    const { kid } = keys.find(({ alg, status }) => alg === 'RS256' && status === 'signing');
    for (const node of [0, 1]) await eventually(async () => kidOf(await sign(node)) === kid, 30_000);
    await tegata.app().verify(old.id_token);

    await tegata.json('keys', 'withdraw', kidOf(old));
    expect(await published(tegata, 1)).toEqual([kid]);
    await expect(tegata.app().verify(old.id_token)).rejects.toThrow('no applicable key');

    await tegata.json('keys', 'withdraw', kid);
    const replacement = await published(tegata, 1);
    expect(replacement).toEqual([kidOf(await sign(1))]);
    expect(replacement).not.toEqual([kid]);
  });
});

test('a planned rotation waits, and a second takes its place', async () => {
  const tegata = await start('sqlite', SETTINGS);
  const [first] = await published(tegata);
  await tegata.json('keys', 'rotate');
  const [, planned] = await published(tegata);
  await tegata.json('keys', 'withdraw', planned);
  await tegata.json('keys', 'rotate');
  expect(await published(tegata)).toEqual([first, expect.not.stringContaining(planned)]);
  const { stdout } = await tegata.run('keys', 'list');
  expect(stdout).toMatch(new RegExp(`RS256 +next[^]*${first} +RS256 +signing`));
  expect(await tegata.run('keys', 'withdraw', 'typo')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('"typo"'),
  });
});

test('a lifetime that was shortened does not unpublish the key of a token issued before', async () => {
  const tegata = await start('sqlite', { clients: [{ ...WIKI, lifetimes: { id_token: '40d' } }] });
  const { tokens } = await tegata.person();
  await tegata.restart({ clients: [WIKI] });
  await tegata.json('keys', 'rotate', '--now');
  await tegata.advance(39 * DAY);
  expect(await published(tegata)).toContain(kidOf(tokens));
});

test('a server that slept through its schedule still publishes a key before it signs with it', async () => {
  const tegata = await start('sqlite', SETTINGS);
  const sign = await signer(tegata);
  const [first] = await published(tegata);
  await tegata.advance(400 * DAY);
  expect(await published(tegata)).toEqual([first, expect.any(String)]);
  expect(kidOf(await sign())).toBe(first);
});
