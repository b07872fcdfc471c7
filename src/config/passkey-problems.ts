import { conveyanceOf, hasTrustSource, type PasskeysConfig, requiresTrust } from './passkeys-schema.ts';
import type { Problem } from './problems.ts';

interface Settings {
  issuer?: string;
  passkeys?: PasskeysConfig;
}

/** Settings under which nobody could make a passkey, or use one. */
export function* passkeyProblems({ issuer, passkeys }: Settings): Generator<Problem> {
  if (!passkeys) return;
  if (issuer && passkeys.rp_id) {
    const { hostname, origin } = new URL(issuer);
    const isParent = passkeys.rp_id.includes('.') && hostname.endsWith(`.${passkeys.rp_id}`);
    if (hostname !== passkeys.rp_id && !isParent && !passkeys.related_origins.includes(origin)) {
      yield {
        path: ['passkeys', 'rp_id'],
        message: `must be the issuer's host, ${hostname}, or a parent domain of it. To keep a former domain's passkeys, add ${origin} to related_origins.`,
      };
    }
  }
  const key = passkeys.allowed_aaguids ? 'allowed_aaguids' : 'require_trust';
  if ((passkeys.allowed_aaguids || passkeys.require_trust) && !hasTrustSource(passkeys)) {
    yield { path: ['passkeys', key], message: 'needs trusted_roots or metadata. Without one, no passkey is trusted.' };
  }
  if (requiresTrust(passkeys) && hasTrustSource(passkeys) && conveyanceOf(passkeys) === 'none') {
    yield { path: ['passkeys', 'attestation'], message: 'cannot be none where trust is required. Remove the line.' };
  }
}
