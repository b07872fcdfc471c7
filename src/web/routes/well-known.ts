import type Router from '@koa/router';
import { Refusal } from '../../errors.ts';
import type { WebParts } from '../web-parts.ts';

const ISSUER_RELATION = 'http://openid.net/specs/connect/1.0/issuer';

export function wellKnownRoutes(router: Router, { config }: WebParts): void {
  // Password managers link to these (W3C, A Well-Known URL for Relying Party Passkey Endpoints).
  router.get('/.well-known/passkey-endpoints', (ctx) => {
    ctx.body = { enroll: `${config().issuer}/account/passkeys/add`, manage: `${config().issuer}/account` };
  });

  // WebAuthn §5.11. Browsers ask for it at the RP ID's own domain, which after a move is not the issuer's.
  router.get('/.well-known/webauthn', (ctx) => {
    const { issuer, passkeys } = config();
    ctx.body = { origins: [...new Set([new URL(issuer).origin, ...passkeys.related_origins])] };
  });

  // RFC 7033. No account is looked up, so the answer cannot tell whether one exists.
  router.get('/.well-known/webfinger', (ctx) => {
    const { resource, rel = ISSUER_RELATION } = ctx.query;
    if (!resource || typeof resource !== 'string') throw new Refusal('invalid_request', 'give one resource parameter');
    const links = [rel].flat().includes(ISSUER_RELATION) ? [{ rel: ISSUER_RELATION, href: config().issuer }] : [];
    ctx.set('access-control-allow-origin', '*');
    ctx.body = { subject: resource, links };
    ctx.type = 'application/jrd+json';
  });
}
