import type Router from '@koa/router';
import { actorOf, param } from '../context.ts';
import { notCrossSite } from '../guards.ts';
import type { WebParts } from '../web-parts.ts';

export function confirmEmailRoutes(router: Router, { emailAddresses, pages }: WebParts): void {
  router.get('/confirm-email/:token', async (ctx) => {
    pages.render(ctx, 'confirm-email', { account: await emailAddresses.confirmable(param(ctx, 'token')) });
  });

  router.post('/confirm-email/:token', notCrossSite, async (ctx) => {
    await emailAddresses.confirm(param(ctx, 'token'), actorOf(ctx));
    pages.render(ctx, 'done', { what: 'email_confirmed' });
  });
}
