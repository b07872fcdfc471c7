import type Router from '@koa/router';
import { seeOther } from '../context.ts';
import { notCrossSite, openFormPost } from '../guards.ts';
import type { WebParts } from '../web-parts.ts';

/** What happens in front of oidc-provider's own endpoints. */
export function protocolRoutes(router: Router, { config, keyFollower }: WebParts): void {
  // Another node may have just begun to sign with a new key. Without the store, the last known keys are still right.
  router.get('/jwks', async (_ctx, next) => {
    await keyFollower.catchUp().catch(() => {});
    await next();
  });
  // Apps may POST to these, but a cross-site POST carries no SameSite cookie. The GET that follows does.
  for (const path of ['/auth', '/session/end']) {
    router.post(path, openFormPost, (ctx) => {
      seeOther(ctx, `${config().issuer}${path}?${new URLSearchParams(ctx.request.rawBody)}`);
    });
  }
  router.post(['/session/end/confirm', '/device'], notCrossSite);
}
