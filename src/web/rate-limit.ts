import { isIPv6 } from 'node:net';
import type { Middleware } from 'koa';
import { RateLimiterMemory, RateLimiterRes } from 'rate-limiter-flexible';
import type { LiveConfig } from '../config/schema.ts';
import { Refusal } from '../errors.ts';
import { SECOND } from '../time.ts';

/** A sign-in takes about seven requests, so 500 people behind one address can all sign in within a minute. */
const REQUESTS_PER_MINUTE = 6000;

/** Counts in this process's memory: a shared counter would cost every request a write to the store. */
export function rateLimit(config: LiveConfig): Middleware {
  const limiter = new RateLimiterMemory({ points: REQUESTS_PER_MINUTE, duration: 60 });
  return async (ctx, next) => {
    if (config().rate_limit) {
      await limiter.consume(networkOf(ctx.state.address)).catch((result: unknown) => {
        if (!(result instanceof RateLimiterRes)) throw result;
        ctx.set('retry-after', String(Math.max(1, Math.ceil(result.msBeforeNext / SECOND))));
        throw new Refusal('rate_limited', 'too many requests from this address');
      });
    }
    await next();
  };
}

/** One IPv6 subscriber has a whole /64 to choose addresses from. */
export function networkOf(address: string): string {
  if (!isIPv6(address)) return address;
  const [head = [], tail = []] = address.split('::').map((part) => part.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(Math.max(0, 8 - head.length - tail.length)).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16).toString(16))
    .join(':');
}
