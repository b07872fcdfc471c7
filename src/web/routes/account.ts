import type Router from '@koa/router';
import type { Context } from 'koa';
import { mayUse } from '../../accounts/access.ts';
import { Refusal } from '../../errors.ts';
import { parseAssertion } from '../../passkeys/credential-json.ts';
import { randomToken } from '../../tokens.ts';
import { actorOf, seeOther } from '../context.ts';
import { jsonPost } from '../guards.ts';
import { appOf } from '../pages.ts';
import type { WebParts } from '../web-parts.ts';

export function accountRoutes(router: Router, { config, cookies, pages, signIn, visitors }: WebParts): void {
  const bindingOf = (ctx: Context): string => {
    const browser = cookies.get(ctx, 'browser');
    if (!browser) throw new Refusal('cookies_blocked', 'the browser did not send its cookie');
    return `browser:${browser}`;
  };

  router.get('/', (ctx) => seeOther(ctx, `${config().issuer}/account`));

  router.get('/account', async (ctx) => {
    if (!cookies.get(ctx, 'browser')) cookies.set(ctx, 'browser', randomToken());
    const account = (await visitors.current(ctx))?.account;
    if (!account) return pages.render(ctx, 'sign-in', { path: '/account' });
    const apps = config().clients.filter((client) => mayUse(account, client));
    pages.render(ctx, 'account', { account, apps: apps.map(appOf).filter(({ url }) => url) });
  });

  router.post('/account/signin/options', jsonPost, async (ctx) => {
    ctx.body = await signIn.start(bindingOf(ctx));
  });

  router.post('/account/signin', jsonPost, async (ctx) => {
    await visitors.signIn(ctx, await signIn.finish(bindingOf(ctx), parseAssertion(ctx.request.body), actorOf(ctx)));
    ctx.body = { redirect_to: `${config().issuer}/account` };
  });
}
