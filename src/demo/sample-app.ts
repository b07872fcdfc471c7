import { readFileSync } from 'node:fs';
import type { RequestListener } from 'node:http';
import Router from '@koa/router';
import { Eta } from 'eta';
import Koa from 'koa';
import * as client from 'openid-client';
import { messageOf } from '../errors.ts';
import { randomToken } from '../tokens.ts';

export interface SampleAppSettings {
  issuer: string;
  appUrl: string;
  clientId: string;
  clientSecret: string;
}

interface Visit {
  checks?: { pkceCodeVerifier: string; expectedState: string; expectedNonce: string };
  idToken?: string;
  claims?: client.IDToken;
}

const COOKIE = 'sample_app';
const MAX_VISITS = 1000;

/** An ordinary OpenID Connect app. It knows nothing of passkeys, or of Tegata's insides. */
export async function createSampleApp(settings: SampleAppSettings): Promise<RequestListener> {
  const { issuer, appUrl, clientId, clientSecret } = settings;
  const provider = await client.discovery(new URL(issuer), clientId, clientSecret, undefined, {
    // Plain http, because this is localhost; and the ID token's signature is checked against the published keys.
    execute: [client.allowInsecureRequests, client.enableNonRepudiationChecks],
  });
  const visits = new Map<string | undefined, Visit>();
  const template = readFileSync(new URL('../../views/sample-app.eta', import.meta.url), 'utf8');
  const page = (data: object): string => new Eta().renderString(template, { issuer, ...data });
  const router = new Router();

  router.get('/', (ctx) => {
    ctx.body = page({ ...visits.get(ctx.cookies.get(COOKIE)) });
  });

  router.get('/style.css', (ctx) => {
    ctx.type = 'css';
    ctx.body = readFileSync(new URL('../assets/style.css', import.meta.url));
  });

  router.get(['/signin', '/signup'], async (ctx) => {
    const checks = {
      pkceCodeVerifier: client.randomPKCECodeVerifier(),
      expectedState: client.randomState(),
      expectedNonce: client.randomNonce(),
    };
    const id = randomToken();
    if (visits.size >= MAX_VISITS) visits.delete(visits.keys().next().value);
    visits.set(id, { checks });
    ctx.cookies.set(COOKIE, id, { sameSite: 'lax' });
    const url = client.buildAuthorizationUrl(provider, {
      redirect_uri: `${appUrl}/callback`,
      scope: 'openid profile email',
      state: checks.expectedState,
      nonce: checks.expectedNonce,
      code_challenge: await client.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: 'S256',
      ...(ctx.path === '/signup' && { prompt: 'create' }),
    });
    ctx.redirect(url.href);
  });

  router.get('/callback', async (ctx) => {
    const id = ctx.cookies.get(COOKIE);
    const checks = visits.get(id)?.checks;
    if (!checks) return ctx.redirect('/');
    try {
      const tokens = await client.authorizationCodeGrant(provider, new URL(ctx.url, appUrl), checks);
      visits.set(id, { idToken: tokens.id_token, claims: tokens.claims() });
      ctx.redirect('/');
    } catch (error) {
      const refusal = error instanceof client.AuthorizationResponseError ? error.error_description : undefined;
      ctx.body = page({ problem: refusal ?? messageOf(error) });
    }
  });

  router.post('/signout', (ctx) => {
    const id = ctx.cookies.get(COOKIE);
    const idToken = visits.get(id)?.idToken;
    visits.delete(id);
    const logout = { post_logout_redirect_uri: `${appUrl}/`, ...(idToken && { id_token_hint: idToken }) };
    ctx.status = 303;
    ctx.redirect(client.buildEndSessionUrl(provider, logout).href);
  });

  return new Koa().use(router.routes()).callback();
}
