import { base64url, cbor } from '../../../../test/support/passkey.ts';
import { CLIENTS } from '../../client/app.js';

export const REALM = 'bench';
const HOUR = 3600;

/** A realm where a passkey is the only way in, with Tegata's algorithms. RS256-2048 is Keycloak's default. */
export function realmFor(people) {
  const confidential = { secret: CLIENTS.secret, publicClient: false };
  return {
    realm: REALM,
    enabled: true,
    revokeRefreshToken: true,
    accessTokenLifespan: HOUR,
    webAuthnPolicyPasswordlessRpId: 'localhost',
    webAuthnPolicyPasswordlessSignatureAlgorithms: ['ES256'],
    webAuthnPolicyPasswordlessUserVerificationRequirement: 'required',
    browserFlow: 'passkey',
    authenticationFlows: [
      {
        alias: 'passkey',
        providerId: 'basic-flow',
        topLevel: true,
        authenticationExecutions: ['auth-cookie', 'webauthn-authenticator-passwordless'].map(
          (authenticator, priority) => ({ authenticator, priority, requirement: 'ALTERNATIVE' }),
        ),
      },
    ],
    // Without the default scopes for roles, which the others do not look up and put into tokens.
    clients: [
      {
        ...confidential,
        clientId: CLIENTS.appId,
        redirectUris: [CLIENTS.redirectUri],
        defaultClientScopes: ['basic', 'acr', 'profile', 'email'],
      },
      {
        ...confidential,
        clientId: CLIENTS.serviceId,
        serviceAccountsEnabled: true,
        standardFlowEnabled: false,
        defaultClientScopes: ['basic'],
        optionalClientScopes: [CLIENTS.apiScope],
      },
    ],
    attributes: { CreateDefaultClientScopes: 'true' },
    clientScopes: [apiScope()],
    users: people.map(userFor),
  };
}

function apiScope() {
  const protocol = 'openid-connect';
  const config = { 'included.custom.audience': CLIENTS.api, 'access.token.claim': 'true' };
  return {
    name: CLIENTS.apiScope,
    protocol,
    protocolMappers: [{ name: 'audience', protocol, protocolMapper: 'oidc-audience-mapper', config }],
  };
}

function userFor({ sub, username, name, email, passkey }) {
  const [firstName, ...otherNames] = name.split(' ');
  const credentialData = JSON.stringify({
    aaguid: passkey.aaguid,
    credentialId: passkey.rawId.toString('base64'),
    credentialPublicKey: base64url(cbor(passkey.coseKey())),
    attestationStatementFormat: 'none',
    counter: 0,
  });
  return {
    id: sub,
    username,
    firstName,
    lastName: otherNames.join(' '),
    email,
    emailVerified: true,
    enabled: true,
    credentials: [{ type: 'webauthn-passwordless', userLabel: 'passkey', secretData: '{}', credentialData }],
  };
}
