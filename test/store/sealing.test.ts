import fc from 'fast-check';
import { Sealer } from '../../src/store/sealer.ts';
import { useOwnDeployments } from '../support/fixtures.ts';
import { Passkey } from '../support/passkey.ts';
import { rawContents, STORES } from '../support/stores.ts';

describe('a sealed value', () => {
  const sealer = new Sealer(['first secret']);

  test('opens to what was sealed', () => {
    const openers = [sealer, new Sealer(['first secret'])];
    const roundTrips = (value) =>
      openers.every(
        (opener) => JSON.stringify(opener.open(sealer.seal(value, 'here'), 'here')) === JSON.stringify(value),
      );
    fc.assert(fc.property(fc.jsonValue(), roundTrips), { seed: 1 });
  });

  test('never has the nonce of another', () => {
    const headers = Array.from({ length: 1000 }, () => sealer.seal(1, 'here').toString('hex', 5, 17));
    expect(new Set(headers).size).toBe(1000);
  });

  test('does not open once any byte is changed or cut', () => {
    const sealed = sealer.seal({ a: 1 }, 'here');
    for (let index = 0; index < sealed.length; index++) {
      const changed = Buffer.from(sealed);
      changed[index] ^= 1;
      expect([sealer.open(changed, 'here'), sealer.open(sealed.subarray(0, index), 'here')]).toEqual([
        undefined,
        undefined,
      ]);
    }
  });

  test('opens only in its own place, and only with its secret', () => {
    const sealed = sealer.seal('x', 'here');
    expect(sealer.open(sealed, 'there')).toBeUndefined();
    expect(new Sealer(['second secret']).open(sealed, 'here')).toBeUndefined();
    expect(new Sealer(['second secret', 'first secret']).open(sealed, 'here')).toBe('x');
  });
});

describe.each(STORES)('on %s', (store) => {
  const { start } = useOwnDeployments();

  test('after kill -9 the same passkey gives the same sub, and sessions, tokens and keys still work', async () => {
    const tegata = await start(store);
    const { passkey, sub, visitor, tokens } = await tegata.person();
    await tegata.restart();
    expect((await tegata.app().signIn(tegata.visitor(), passkey)).claims.sub).toBe(sub);
    expect((await tegata.app().authorize(visitor, { prompt: 'none' })).claims.sub).toBe(sub);
    expect((await tegata.app().verify(tokens.id_token)).sub).toBe(sub);
    expect((await tegata.app().refresh(tokens)).status).toBe(200);
  });

  test('neither the store nor the log holds a usable token or key', async () => {
    const tegata = await start(store, { log_level: 'debug' });
    const { visitor, tokens, passkey, username } = await tegata.person();
    const refreshed = await tegata.app().refresh(tokens);
    await tegata.app().refresh(tokens);
    const { link } = await tegata.json('users', 'add', 'invited');
    const linkChallenge = (await tegata.visitor().post(`${link}/options`)).json.challenge;
    const page = await visitor.open(tegata.app().request({ prompt: 'login' }).url);
    const { challenge } = (await visitor.post(`${page.url}/signin/options`)).json;
    await visitor.ceremony(`${page.url}/signin`, Object.assign(new Passkey(), { rawId: passkey.rawId }));
    const { keys } = await (await tegata.fetch('/jwks')).json();

    const cookies = [...visitor.cookies.values()].filter(({ name }) => !name.endsWith('_app'));
    const secrets = [
      ...[tokens, refreshed].flatMap((set) => [set.access_token, set.refresh_token, set.id_token]),
      ...cookies.flatMap(({ value }) => value.split('.')),
      ...[tokens.code, link.split('/').at(-1), challenge, linkChallenge, tegata.config.clients[0].client_secret],
      // A private key in the clear would have its public half beside it.
      ...keys.map((key) => key.n ?? key.x),
    ];
    const contents = await rawContents(tegata.config.store);
    expect(contents.includes(username)).toBe(true);
    expect(secrets.filter((text) => contents.includes(text) || contents.includes(text, 0, 'base64url'))).toEqual([]);
    expect(secrets.filter((text) => tegata.logText.includes(text))).toEqual([]);
    expect(keys.filter((key) => 'd' in key)).toEqual([]);
  });
});
