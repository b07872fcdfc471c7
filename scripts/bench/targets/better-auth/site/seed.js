// Makes the tables, clients, accounts and signing key, so that the server does none of it.
import { hash } from 'node:crypto';
import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { clients, database, options, PERSON_SCOPES, readJson } from './settings.js';

await (await getMigrations(options)).runMigrations();
const auth = betterAuth(options);
const { adapter } = await auth.$context;
const now = new Date();
const create = (model, data) =>
  adapter.create({ model, data: { createdAt: now, updatedAt: now, ...data }, forceAllowId: true });

const confidential = {
  clientSecret: hash('sha256', clients.secret, 'base64url'),
  tokenEndpointAuthMethod: 'client_secret_basic',
};
await create('oauthClient', {
  ...confidential,
  clientId: clients.appId,
  redirectUris: [clients.redirectUri],
  grantTypes: ['authorization_code', 'refresh_token'],
  responseTypes: ['code'],
  scopes: PERSON_SCOPES,
  skipConsent: true,
});
await create('oauthClient', {
  ...confidential,
  clientId: clients.serviceId,
  redirectUris: [],
  grantTypes: ['client_credentials'],
  clientCredentialsScopes: [clients.apiScope],
});

for (const { sub, name, email, ...key } of readJson('people.json')) {
  await create('user', { id: sub, name, email, emailVerified: true });
  await create('passkey', { ...key, userId: sub, counter: 0, deviceType: 'singleDevice', backedUp: false });
}
await auth.api.getJwks();
database.close();
