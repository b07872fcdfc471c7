import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { oauthProvider } from '@better-auth/oauth-provider';
import { passkey } from '@better-auth/passkey';
import { jwt } from 'better-auth/plugins/jwt';
import Database from 'better-sqlite3';

export const readJson = (name) => JSON.parse(readFileSync(join(import.meta.dirname, name), 'utf8'));
export const { origin, secret, clients } = readJson('settings.json');
export const PERSON_SCOPES = ['openid', 'profile', 'email', 'offline_access'];

// The journal, cache and durability that Tegata has for short-lived state.
export const database = new Database(join(import.meta.dirname, 'auth.sqlite'));
database.pragma('journal_mode = WAL');
database.pragma('synchronous = NORMAL');
database.pragma('wal_autocheckpoint = 8000');
database.pragma('cache_size = -8000');

export const options = {
  baseURL: origin,
  secret,
  database,
  telemetry: { enabled: false },
  rateLimit: { enabled: false },
  plugins: [
    jwt({ jwks: { keyPairConfig: { alg: 'RS256', modulusLength: 2048 } }, disableSettingJwtHeader: true }),
    passkey({ origin, authenticatorSelection: { residentKey: 'required', userVerification: 'required' } }),
    oauthProvider({
      loginPage: '/sign-in',
      consentPage: '/consent',
      scopes: [...PERSON_SCOPES, clients.apiScope],
      resources: [clients.api],
      // Tegata holds its clients and APIs in memory, so this one need not look them up either.
      cachedTrustedClients: new Set([clients.appId, clients.serviceId]),
      cachedResources: new Set([clients.api]),
      enforcePerClientResources: false,
    }),
  ],
};
