import { randomUUID } from 'node:crypto';
import type { Middleware } from 'koa';
import type { Logger } from 'pino';
import proxyAddr from 'proxy-addr';

/** Gives each request its id, address and logger, and logs its end. URLs hold tokens, so only the route's name is. */
export function requestLog(log: Logger, trustedProxies: string[]): Middleware {
  const isTrusted = proxyAddr.compile(trustedProxies);
  return async (ctx, next) => {
    const started = performance.now();
    const id = randomUUID();
    ctx.state.log = log.child({ request: id });
    ctx.state.address = (proxyAddr(ctx.req, isTrusted) ?? '').replace(/^::ffff:/, '').slice(0, 64);
    ctx.set('x-request-id', id);
    await next();
    const route = ctx.state.route ?? ctx.routerPath ?? 'unknown';
    const { method, status, state } = ctx;
    const fields = { method, route, status, ms: Math.round(performance.now() - started), address: state.address };
    state.log[/^\/(healthz|readyz|assets)/.test(route) ? 'debug' : 'info'](fields, 'request');
  };
}
