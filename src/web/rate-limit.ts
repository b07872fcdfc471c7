import type { Middleware } from 'koa';
import { RateLimiterMemory } from 'rate-limiter-flexible';
import { networkOf } from '../accounts/attempt-limits.ts';
import type { LiveConfig } from '../config/schema.ts';
import { RateLimited } from '../errors.ts';

/** Counts in this process's memory: a shared counter would cost every request a write to the store. */
export function rateLimit(config: LiveConfig): Middleware {
  // It only counts, since the limit can change with a reload.
  const counter = new RateLimiterMemory({ points: Number.MAX_SAFE_INTEGER, duration: 60 });
  return async (ctx, next) => {
    const { rate_limit, requests_per_minute } = config();
    if (rate_limit) {
      const { consumedPoints, msBeforeNext } = await counter.consume(networkOf(ctx.state.address));
      if (consumedPoints > requests_per_minute) throw new RateLimited(msBeforeNext);
    }
    await next();
  };
}
