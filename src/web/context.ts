import type { RouterContext } from '@koa/router';
import type { Context } from 'koa';
import type { Logger } from 'pino';
import type { Actor } from '../audit/audit-log.ts';

declare module 'koa' {
  interface DefaultState {
    /** The client's address, as far as trusted proxies vouch for it. */
    address: string;
    log: Logger;
    /** The app on whose behalf the person is here. */
    clientId?: string;
    /** That app's `ui_locales`. */
    uiLocales?: string;
    /** The name of the protocol endpoint that answered. */
    route?: string;
  }
}

export function actorOf(ctx: Context): Actor {
  return { address: ctx.state.address, userAgent: ctx.get('user-agent').slice(0, 300), clientId: ctx.state.clientId };
}

export function param(ctx: RouterContext, name: string): string {
  return ctx.params[name] ?? '';
}

export function seeOther(ctx: Context, url: string): void {
  ctx.status = 303;
  ctx.redirect(url);
}
