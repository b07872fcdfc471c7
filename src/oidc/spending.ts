import { errors, type KoaContextWithOIDC } from 'oidc-provider';

const pending = new WeakMap<object, () => Promise<boolean>>();

/**
 * The library spends a code or refresh token and then stores the new tokens. If the store failed in between, the
 * app's retry would count as a reuse. So the token is spent last, and until then nothing that was issued is sent.
 */
export function spendLast(ctx: object, spend: () => Promise<boolean>): void {
  pending.set(ctx, spend);
}

/** Decides the race for this request's token, if it has one, and turns the loser's answer into a refusal. */
export async function spendNow(ctx: KoaContextWithOIDC): Promise<void> {
  const spend = pending.get(ctx);
  if (!spend || (await spend())) return;
  const refusal = new errors.InvalidGrant(
    `${String(ctx.oidc.params?.grant_type).replace(/.*:/, '').replace('_', ' ')} already used`,
  );
  ctx.oidc.provider.emit('grant.error', ctx, refusal);
  ctx.status = 400;
  ctx.body = { error: refusal.error, error_description: refusal.error_description };
}
