import type Router from '@koa/router';
import proxyAddr from 'proxy-addr';
import type { WebParts } from '../web-parts.ts';

/** Tells callers how their own request arrived, so that `tegata doctor` can check the proxy from outside. */
export function clientAddressRoutes(router: Router, { config }: WebParts): void {
  const isTrusted = proxyAddr.compile(config().trusted_proxies);
  router.get('/.well-known/tegata-client', (ctx) => {
    ctx.body = {
      address: ctx.state.address,
      forwarded: ctx.get('x-forwarded-for') !== '',
      trusted: isTrusted(ctx.socket.remoteAddress ?? '', 0),
    };
  });
}
