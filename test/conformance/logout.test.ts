// The behaviours that the OpenID Foundation's RP-Initiated Logout and Back-Channel Logout plans check. Brackets name
// the modules, without `oidcc-rp-initiated-logout-`. This is not their suite, nor a certification.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { decodeJwt, decodeProtectedHeader, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { WIKI } from '../support/deployment.ts';
import { useDeployment } from '../support/fixtures.ts';
import { eventually } from '../support/ports.ts';
import { STORES } from '../support/stores.ts';
import { wordsOf } from '../support/visitor.ts';

const [BYE] = WIKI.post_logout_redirect_uris;
const STATE = 'a state/with+signs&'.repeat(7);

async function signedByAnotherKey(idToken: string) {
  const { privateKey } = await generateKeyPair('RS256');
  return new SignJWT(decodeJwt(idToken)).setProtectedHeader(decodeProtectedHeader(idToken)).sign(privateKey);
}

describe.each(STORES)('on %s', (store) => {
  const tegata = useDeployment(store, (port) => ({
    clients: [WIKI, { ...WIKI, client_id: 'told', backchannel_logout_uri: `http://127.0.0.1:${port + 1}/logout` }],
  }));
  const silentError = (visitor) => tegata.app().errorFor(visitor, { prompt: 'none' });

  /** A parameter set to undefined is left out. */
  function askToSignOut({ visitor, tokens }, changes = {}) {
    const params = { id_token_hint: tokens.id_token, post_logout_redirect_uri: BYE, state: STATE, ...changes };
    return visitor.open(`/session/end?${new URLSearchParams(Object.entries(params).filter(([, value]) => value))}`);
  }

  describe('the RP-Initiated Logout plan', () => {
    test.each([
      ['its state', { state: STATE }],
      ['no parameters [no-state]', {}],
    ])('the session ends, and the app gets back %s', async (_name, returned) => {
      const person = await tegata.person();
      const { url } = await person.visitor.press(await askToSignOut(person, { state: returned.state }), 'Sign out');
      expect(url.split('?')[0]).toBe(BYE);
      expect(Object.fromEntries(new URL(url).searchParams)).toEqual(returned);
      expect(await silentError(person.visitor)).toBe('login_required');
    });

    const noAddress = { post_logout_redirect_uri: undefined };
    test.each([
      ['no-post-logout-redirect-uri', noAddress],
      ['only-state', { ...noAddress, id_token_hint: undefined }],
      ['no-params', { ...noAddress, id_token_hint: undefined, state: undefined }],
      ['no-id-token-hint', { id_token_hint: undefined }],
    ])('the person is asked, signed out, and stays at Tegata [%s]', async (_module, changes) => {
      const person = await tegata.person();
      const question = await askToSignOut(person, changes);
      expect(await silentError(person.visitor)).toBeUndefined();
      const page = await person.visitor.press(question, 'Sign out');
      expect(new URL(page.url).origin).toBe(tegata.origin);
      expect(wordsOf(page)).toContain('You are signed out');
      expect(await silentError(person.visitor)).toBe('login_required');
    });

    test.each([
      ['bad-post-logout-redirect-uri', 'post_logout_redirect_uri', () => 'https://wiki.example/elsewhere'],
      ['query-added-to-post-logout-redirect-uri', 'post_logout_redirect_uri', () => `${BYE}?foo=bar`],
      ['modified-id-token-hint', 'id_token_hint', (idToken) => new UnsecuredJWT(decodeJwt(idToken)).encode()],
      ['bad-id-token-hint', 'id_token_hint', signedByAnotherKey],
    ])('an error page names the cause, and the session goes on [%s]', async (_module, name, valueFrom) => {
      const person = await tegata.person();
      const page = await askToSignOut(person, { [name]: await valueFrom(person.tokens.id_token) });
      expect([page.status, new URL(page.url).origin]).toEqual([400, tegata.origin]);
      expect(wordsOf(page)).toContain(name);
      expect(await silentError(person.visitor)).toBeUndefined();
    });
  });

  describe('the Back-Channel Logout plan', () => {
    const received = [];
    const app = createServer(async (request, response) => {
      received.push({ request, form: new URLSearchParams(await text(request)) });
      response.writeHead(200, { 'cache-control': 'no-store' }).end();
    });
    beforeAll(() => once(app.listen(tegata.port + 1, '127.0.0.1'), 'listening'));
    afterAll(() => app.close().closeAllConnections());

    test('the app that asks for sign-out is posted a logout token for that session', async () => {
      const person = await tegata.person({ app: tegata.app('told') });
      const { url } = await person.visitor.press(await askToSignOut(person), 'Sign out');
      expect(new URL(url).searchParams.get('state')).toBe(STATE);

      const { request, form } = await eventually(() => received[0]);
      expect([request.method, request.url, ...form.keys()]).toEqual(['POST', '/logout', 'logout_token']);
      expect(request.headers['content-type']).toContain('application/x-www-form-urlencoded');
      const required = { typ: 'logout+jwt', algorithms: ['RS256'], requiredClaims: ['iat', 'exp', 'jti', 'sid'] };
      const claims = await tegata.app('told').verify(form.get('logout_token'), required);
      expect(claims).toMatchObject({ sub: person.sub, sid: person.tokens.claims.sid });
      expect(claims.events).toEqual({ 'http://schemas.openid.net/event/backchannel-logout': {} });
      expect(claims).not.toHaveProperty('nonce');
      expect(await silentError(person.visitor)).toBe('login_required');
    });
  });
});
