import { hash, randomBytes } from 'node:crypto';
import { createLocalJWKSet, jwtVerify } from 'jose';

const RSA_BYTES = 2048 / 8;
const random = () => randomBytes(32).toString('base64url');

/** What every server is told about its two clients and its API. The addresses are only names: nothing fetches them. */
export const CLIENTS = {
  appId: 'bench-app',
  serviceId: 'bench-service',
  secret: random(),
  redirectUri: 'https://app.example.com/callback',
  api: 'https://api.example.com',
  apiScope: 'orders:read',
};

export const discoveryUrl = (issuer) => `${issuer}/.well-known/openid-configuration`;

export function check(condition, complaint) {
  if (!condition) throw new Error(complaint);
}

/** The relying party: a confidential client with PKCE that checks all it is given. */
export class App {
  static async discover(http, { issuer, scope = 'openid profile email' }) {
    const metadata = await http.json(discoveryUrl(issuer));
    check(metadata.issuer === issuer, `discovery names the issuer ${metadata.issuer}`);
    const keys = createLocalJWKSet(await http.json(metadata.jwks_uri));
    return Object.assign(new App(), { http, metadata, keys, scope });
  }

  request(more) {
    const [state, nonce, verifier] = [random(), random(), random()];
    const query = new URLSearchParams({
      client_id: CLIENTS.appId,
      redirect_uri: CLIENTS.redirectUri,
      response_type: 'code',
      scope: this.scope,
      state,
      nonce,
      code_challenge: hash('sha256', verifier, 'base64url'),
      code_challenge_method: 'S256',
      ...more,
    });
    return { url: `${this.metadata.authorization_endpoint}?${query}`, state, nonce, verifier };
  }

  /** `sub` is left out only at sign-up, where the server chooses it. */
  async redeem(request, { url }, sub) {
    check(url.origin + url.pathname === CLIENTS.redirectUri, `the browser ended at ${url.pathname}, not at the app`);
    const code = url.searchParams.get('code');
    check(code, `the app got no code but ${url.search}`);
    check(url.searchParams.get('state') === request.state, 'the state is wrong');
    const answer = await this.#token(CLIENTS.appId, {
      grant_type: 'authorization_code',
      code,
      redirect_uri: CLIENTS.redirectUri,
      code_verifier: request.verifier,
    });
    const tokens = await this.#personTokens(answer, sub);
    check(tokens.nonce === request.nonce, 'the nonce is wrong');
    return tokens;
  }

  async refresh({ refreshToken, sub }) {
    const answer = await this.#token(CLIENTS.appId, { grant_type: 'refresh_token', refresh_token: refreshToken });
    check(answer.refresh_token !== refreshToken, 'the refresh token was not rotated');
    return this.#personTokens(answer, sub);
  }

  async clientCredentials() {
    const fields = { grant_type: 'client_credentials', resource: CLIENTS.api, scope: CLIENTS.apiScope };
    const { scope } = await this.#verify((await this.#token(CLIENTS.serviceId, fields)).access_token, CLIENTS.api);
    check(scope?.split(' ').includes(CLIENTS.apiScope), 'the access token lacks the scope');
  }

  async userinfo({ accessToken, sub }) {
    const headers = { accept: 'application/json', authorization: `Bearer ${accessToken}` };
    const claims = await this.http.json(this.metadata.userinfo_endpoint, { headers });
    check(claims.sub === sub && claims.name, "userinfo does not give this person's profile");
  }

  #token(clientId, fields) {
    const headers = {
      accept: 'application/json',
      authorization: `Basic ${btoa(`${clientId}:${CLIENTS.secret}`)}`,
      'content-type': 'application/x-www-form-urlencoded',
    };
    const body = new URLSearchParams(fields).toString();
    return this.http.json(this.metadata.token_endpoint, { method: 'POST', headers, body });
  }

  async #personTokens(answer, expectedSub) {
    check(answer.access_token && answer.refresh_token && answer.id_token, `tokens are missing: ${Object.keys(answer)}`);
    const { sub, nonce } = await this.#verify(answer.id_token, CLIENTS.appId);
    check(sub && sub === (expectedSub ?? sub), 'the ID token names someone else');
    return { sub, nonce, accessToken: answer.access_token, refreshToken: answer.refresh_token };
  }

  async #verify(jwt, audience) {
    const { payload } = await jwtVerify(jwt, this.keys, {
      issuer: this.metadata.issuer,
      audience,
      algorithms: ['RS256'],
    });
    check(Buffer.byteLength(jwt.split('.')[2], 'base64url') === RSA_BYTES, 'the signing key is not of 2048 bits');
    return payload;
  }
}
