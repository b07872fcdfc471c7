import { decodeJwt } from 'jose';
import { WIKI } from '../support/deployment.ts';
import { useDeployment } from '../support/fixtures.ts';
import { STORES } from '../support/stores.ts';
import { wordsOf } from '../support/visitor.ts';

const [ORDERS, BILLING] = ['https://orders.example', 'urn:billing'];
const machine = (client_id, changes) => ({
  client_id,
  client_secret: 's3cret',
  grant_types: ['client_credentials'],
  ...changes,
});
const settings = {
  apis: [
    { resource: ORDERS, name: 'Orders', scopes: ['read', 'write'], introspection_clients: ['orders-api'] },
    { resource: BILLING, scopes: ['pay'] },
  ],
  clients: [
    WIKI,
    { ...WIKI, client_id: 'shop', consent: 'ask', apis: [{ resource: ORDERS, scopes: ['read'] }] },
    { client_id: 'spa', redirect_uris: WIKI.redirect_uris, consent: 'skip' },
    machine('reader', { apis: [{ resource: ORDERS, scopes: ['read'] }] }),
    machine('both', { apis: [ORDERS, BILLING] }),
    machine('orders-api', { grant_types: [] }),
  ],
};

describe.each(STORES)('APIs on %s', (store) => {
  const tegata = useDeployment(store, settings);
  const tokenFor = (id, params = {}) => tegata.app(id).call('/token', { grant_type: 'client_credentials', ...params });
  const isActive = async (id, token) => (await tegata.app(id).introspect(token)).active;

  async function shopper() {
    const person = await tegata.person();
    const request = tegata.app('shop').request({ scope: 'openid read write pay' });
    const page = await person.visitor.open(request.url);
    return {
      ...person,
      page,
      tokens: await tegata.app('shop').finish(request, await person.visitor.press(page, 'Allow')),
    };
  }

  test('client credentials give an RFC 9068 token for the only API, with no parameters', async () => {
    const claims = await tegata
      .app('reader')
      .verify((await tokenFor('reader')).access_token, { audience: ORDERS, typ: 'at+jwt' });
    expect(claims).toMatchObject({ sub: 'reader', client_id: 'reader', scope: 'read', jti: expect.any(String) });
  });

  test('a client is held to its own APIs and scopes', async () => {
    expect(decodeJwt((await tokenFor('reader', { scope: 'read write' })).access_token).scope).toBe('read');
    expect((await tokenFor('reader', { scope: 'write' })).error).toBe('invalid_scope');
    expect((await tokenFor('reader', { resource: BILLING, scope: 'pay' })).error).toBe('invalid_target');
    expect((await tokenFor('wiki')).error).toMatch(/invalid_request|unauthorized_client/);
    expect(await tegata.app().errorFor(tegata.visitor(), { resource: ORDERS })).toBe('invalid_target');
  });

  test('with several APIs, the scope or the resource says which', async () => {
    expect(decodeJwt((await tokenFor('both', { scope: 'pay' })).access_token).aud).toBe(BILLING);
    expect(decodeJwt((await tokenFor('both', { resource: ORDERS })).access_token).scope).toBe('read write');
    expect((await tokenFor('both')).error).toBe('invalid_target');
  });

  test("a person's token for an API is consented to, and says how they signed in after a refresh too", async () => {
    const { page, tokens, sub } = await shopper();
    expect(wordsOf(page)).toContain('Use Orders for you (read)');
    const { acr, amr, auth_time } = tokens.claims;
    for (const { access_token } of [tokens, await tegata.app('shop').refresh(tokens)]) {
      const expected = { sub, aud: ORDERS, scope: 'read', acr, amr, auth_time };
      expect(await tegata.app('shop').verify(access_token, { audience: ORDERS })).toMatchObject(expected);
      expect(await tegata.app('orders-api').introspect(access_token)).toMatchObject({ active: true, ...expected });
    }
  });

  test('only the holder, and the API that a token is for, may introspect it', async () => {
    const { access_token: forOrders } = await tokenFor('reader');
    const { access_token: forBilling } = await tokenFor('both', { scope: 'pay' });
    const { tokens, visitor } = await tegata.person();
    expect([
      await isActive('reader', forOrders),
      await isActive('orders-api', forOrders),
      await isActive('both', forOrders),
    ]).toEqual([true, true, false]);
    expect([await isActive('orders-api', forBilling), await isActive('orders-api', tokens.access_token)]).toEqual([
      false,
      false,
    ]);
    expect(await isActive('spa', (await tegata.app('spa').authorize(visitor)).access_token)).toBe(false);
  });

  test("neither a JWT's id nor a changed JWT is a token", async () => {
    const { access_token } = await tokenFor('reader');
    expect([
      await isActive('reader', decodeJwt(access_token).jti),
      await isActive('reader', `${access_token}A`),
    ]).toEqual([false, false]);
  });

  test('only the holder can revoke, and a refresh token takes its access tokens with it', async () => {
    const { tokens } = await shopper();
    const revoke = (id, token) => tegata.app(id).call('/token/revocation', { token });
    for (const id of ['wiki', 'spa', 'orders-api']) await revoke(id, tokens.refresh_token);
    const next = await tegata.app('shop').refresh(tokens);
    expect((await revoke('shop', tokens.access_token)).status).toBe(200);
    expect([await isActive('shop', tokens.access_token), await isActive('shop', next.access_token)]).toEqual([
      false,
      true,
    ]);
    await revoke('shop', next.refresh_token);
    expect([await isActive('shop', next.access_token), (await tegata.app('shop').refresh(next)).error]).toEqual([
      false,
      'invalid_grant',
    ]);
  });

  test('a JWT stops being active when its session ends, or its client loses the API', async () => {
    const { tokens, visitor } = await shopper();
    const { access_token } = await tokenFor('reader');
    await visitor.signOut();
    expect(await isActive('orders-api', tokens.access_token)).toBe(false);
    await tegata.reconfigure({ clients: settings.clients.map((client) => ({ ...client, apis: [] })) });
    expect(await isActive('orders-api', access_token)).toBe(false);
  });
});
