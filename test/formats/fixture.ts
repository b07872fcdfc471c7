import { createPrivateKey } from 'node:crypto';
import { WIKI } from '../support/deployment.ts';
import { Passkey } from '../support/passkey.ts';

export const SECRET = 'the secret of the stores in test/formats';

/** MongoDB expires records by the real clock, so these have to last. */
export const SETTINGS = (port: number) => ({
  lifetimes: { session: '3650d', refresh_token: '3650d' },
  clients: [{ ...WIKI, backchannel_logout_uri: `http://127.0.0.1:${port + 1}/logout` }],
});

export function savedPasskey({ id, userHandle, keys }: Passkey) {
  return { id, userHandle, key: keys.privateKey.export({ format: 'jwk' }) };
}

export function loadedPasskey({ id, userHandle, key }) {
  const keys = { privateKey: createPrivateKey({ format: 'jwk', key }) };
  return Object.assign(new Passkey(), { rawId: Buffer.from(id, 'base64url'), userHandle, keys });
}
