import type Router from '@koa/router';
import { parseRegistration } from '../../passkeys/credential-json.ts';
import { actorOf, param } from '../context.ts';
import { jsonPost } from '../guards.ts';
import type { WebParts } from '../web-parts.ts';

export function enrolRoutes(router: Router, { enrolment, visitors, pages, config }: WebParts): void {
  router.get('/enroll/:token', async (ctx) => {
    const token = param(ctx, 'token');
    pages.render(ctx, 'enrol', { path: `/enroll/${token}`, account: await enrolment.open(token) });
  });

  router.post('/enroll/:token/options', jsonPost, async (ctx) => {
    ctx.body = await enrolment.start(param(ctx, 'token'));
  });

  router.post('/enroll/:token', jsonPost, async (ctx) => {
    const proof = await enrolment.finish(param(ctx, 'token'), parseRegistration(ctx.request.body), actorOf(ctx));
    await visitors.signIn(ctx, proof);
    ctx.body = { redirect_to: `${config().issuer}/account` };
  });
}
