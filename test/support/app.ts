import { randomBytes } from 'node:crypto';
import { createLocalJWKSet, jwtVerify } from 'jose';
import type { Deployment } from './deployment.ts';
import { base64url, type Passkey, sha256 } from './passkey.ts';
import { type Answer, type Visitor, wordsOf } from './visitor.ts';

const given = (params) => new URLSearchParams(Object.entries(params).filter(([, value]) => value !== undefined));

/** The parameters with which a visitor arrived back at the app. */
export function callbackOf(answer: Answer) {
  return Object.fromEntries(new URL(answer.url).searchParams);
}

/** A client that speaks plain HTTP, so that tests can send what no library would. */
export class App {
  tegata: Deployment;
  client;

  constructor(tegata: Deployment, client) {
    this.tegata = tegata;
    this.client = client;
  }

  /** A parameter set to undefined is left out. */
  request(changes = {}) {
    const verifier = base64url(randomBytes(32));
    const params = {
      client_id: this.client.client_id,
      response_type: 'code',
      redirect_uri: this.client.redirect_uris?.[0],
      scope: 'openid profile email',
      state: base64url(randomBytes(8)),
      nonce: base64url(randomBytes(8)),
      code_challenge: base64url(sha256(verifier)),
      code_challenge_method: 'S256',
      ...changes,
    };
    const url = `${this.tegata.issuer}/auth?${given(params)}`;
    return { url, params, verifier: params.code_challenge ? verifier : undefined };
  }

  /** Posts to a back-channel endpoint with this client's credentials. */
  async call(path: string, params, { headers = {}, node = 0, anonymous = false } = {}) {
    const { client_id: id, client_secret: secrets } = this.client;
    const secret = [secrets].flat()[0];
    const basic = secret && !anonymous && btoa(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`);
    const init = {
      method: 'POST',
      body: given({ ...(!secret && !anonymous && { client_id: id }), ...params }),
      headers: { ...(basic && { authorization: `Basic ${basic}` }), ...headers },
    };
    const response = await this.tegata.fetch(path, init, node);
    const text = await response.text();
    return { status: response.status, headers: response.headers, ...(text.startsWith('{') && JSON.parse(text)) };
  }

  exchange(request, code: string, params = {}, options = {}) {
    const grant = { code, code_verifier: request.verifier, redirect_uri: request.params.redirect_uri };
    return this.call('/token', { grant_type: 'authorization_code', ...grant, ...params }, options);
  }

  refresh({ refresh_token }, params = {}, options = {}) {
    return this.call('/token', { grant_type: 'refresh_token', refresh_token, ...params }, options);
  }

  async userinfo({ access_token }, node = 0) {
    const response = await this.tegata.fetch('/me', { headers: { authorization: `Bearer ${access_token}` } }, node);
    return { status: response.status, ...(await response.json()) };
  }

  introspect(token: string) {
    return this.call('/token/introspection', { token });
  }

  async verify(jwt: string, options = {}) {
    const keys = createLocalJWKSet(await (await this.tegata.fetch('/jwks')).json());
    const currentDate = new Date(Date.now() + this.tegata.clockOffset);
    const expected = { issuer: this.tegata.issuer, audience: this.client.client_id, currentDate, ...options };
    return (await jwtVerify(jwt, keys, expected)).payload;
  }

  /** Checks the callback, redeems its code and verifies the ID token. Throws if any of it fails. */
  async finish(request, answer: Answer) {
    const { code, state } = callbackOf(answer);
    if (!code || state !== request.params.state) throw new Error(`no code at ${answer.url}: ${wordsOf(answer)}`);
    const tokens = await this.exchange(request, code);
    if (tokens.status !== 200) throw new Error(`the code was refused: ${JSON.stringify(tokens)}`);
    const claims = await this.verify(tokens.id_token);
    if (claims.nonce !== request.params.nonce) throw new Error('wrong nonce');
    return { ...tokens, code, claims };
  }

  /** With a passkey ceremony. */
  async signIn(visitor: Visitor, passkey: Passkey, params = {}) {
    const request = this.request(params);
    return this.finish(request, await visitor.signIn(request.url, passkey));
  }

  /** On the session that the visitor already has. */
  async authorize(visitor: Visitor, params = {}) {
    const request = this.request(params);
    return this.finish(request, await visitor.open(request.url));
  }

  /** The error with which the visitor is sent straight back, if any. */
  async errorFor(visitor: Visitor, params = {}) {
    return callbackOf(await visitor.open(this.request(params).url)).error;
  }
}
