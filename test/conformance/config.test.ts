// The behaviours that the OpenID Foundation's Config plan checks, and the discovery modules of its logout plans.
// This is not their suite, nor a certification.
import { importJWK } from 'jose';
import { useDeployment } from '../support/fixtures.ts';

// The plan insists on https, so the requests reach the node as they would from a proxy.
describe.each(['https://id.localhost', 'https://id.localhost/team'])('the Config plan for %s', (issuer) => {
  const tegata = useDeployment('sqlite', { issuer });
  const discover = async () => (await tegata.fetch('/.well-known/openid-configuration')).json();

  test('the document is JSON, and names the issuer at which it was found', async () => {
    const response = await tegata.fetch('/.well-known/openid-configuration');
    expect([response.status, response.headers.get('content-type')?.split(';')[0]]).toEqual([200, 'application/json']);
    expect((await response.json()).issuer).toBe(issuer);
  });

  test('every endpoint is https, below the issuer, and answers', async () => {
    const endpoints = Object.entries(await discover()).filter(([name]) => /_endpoint$|^jwks_uri$/.test(name));
    expect(endpoints.map(([name]) => name)).toEqual(
      expect.arrayContaining([
        'authorization_endpoint',
        'token_endpoint',
        'userinfo_endpoint',
        'jwks_uri',
        'end_session_endpoint',
      ]),
    );
    for (const [name, url] of endpoints) {
      expect(url.slice(0, issuer.length + 1)).toBe(`${issuer}/`);
      const method = /^(authorization|end_session|jwks)_/.test(name) ? 'GET' : 'POST';
      expect([200, 400, 401]).toContain((await tegata.fetch(url, { method })).status);
    }
  });

  test('it lists what every provider must support', async () => {
    expect(await discover()).toMatchObject({
      response_types_supported: ['code'],
      subject_types_supported: ['public'],
      response_modes_supported: expect.arrayContaining(['query', 'form_post']),
      grant_types_supported: expect.arrayContaining(['authorization_code', 'refresh_token']),
      scopes_supported: expect.arrayContaining(['openid']),
      claims_supported: expect.arrayContaining(['sub']),
      id_token_signing_alg_values_supported: expect.arrayContaining(['RS256']),
      token_endpoint_auth_methods_supported: expect.arrayContaining(['client_secret_basic', 'client_secret_post']),
      code_challenge_methods_supported: ['S256'],
      claims_parameter_supported: true,
      backchannel_logout_supported: true,
      backchannel_logout_session_supported: true,
    });
  });

  test('it offers nothing that would be refused', async () => {
    const metadata = await discover();
    // Discovery §3: left out, this one would mean true.
    expect(metadata.request_uri_parameter_supported).toBe(false);
    expect(metadata.request_parameter_supported ?? false).toBe(false);
    expect(metadata.id_token_signing_alg_values_supported).not.toContain('none');
    expect(metadata.grant_types_supported).not.toContain('implicit');
  });

  test('there is a public key with an id of its own for each signing algorithm', async () => {
    const metadata = await discover();
    const { keys } = await (await tegata.fetch(metadata.jwks_uri)).json();
    expect(new Set(keys.map(({ alg }) => alg))).toEqual(new Set(metadata.id_token_signing_alg_values_supported));
    expect(new Set(keys.map(({ kid }) => kid).filter(Boolean)).size).toBe(keys.length);
    for (const key of keys) {
      expect(Object.keys(key).filter((name) => ['d', 'p', 'q', 'dp', 'dq', 'qi', 'k'].includes(name))).toEqual([]);
      expect((await importJWK(key)).type).toBe('public');
    }
  });
});
