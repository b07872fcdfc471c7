import type { Middleware } from 'koa';
import { RateLimiterMemory, RateLimiterRes } from 'rate-limiter-flexible';
import { networkOf } from '../accounts/attempt-limits.ts';
import type { LiveConfig } from '../config/schema.ts';
import { RateLimited } from '../errors.ts';

/** A sign-in takes about seven requests, so 500 people behind one address can all sign in within a minute. */
const REQUESTS_PER_MINUTE = 6000;

/** Counts in this process's memory: a shared counter would cost every request a write to the store. */
export function rateLimit(config: LiveConfig): Middleware {
  const limiter = new RateLimiterMemory({ points: REQUESTS_PER_MINUTE, duration: 60 });
  return async (ctx, next) => {
    if (config().rate_limit) {
      await limiter.consume(networkOf(ctx.state.address)).catch((result: unknown) => {
        if (!(result instanceof RateLimiterRes)) throw result;
        throw new RateLimited(result.msBeforeNext);
      });
    }
    await next();
  };
}
