import type Router from '@koa/router';
import type { WebParts } from '../web-parts.ts';

export function healthRoutes(router: Router, { store }: WebParts): void {
  router.get('/healthz', (ctx) => {
    ctx.body = { status: 'ok' };
  });

  router.get('/readyz', async (ctx) => {
    await store.ping();
    ctx.body = { status: 'ok' };
  });
}
