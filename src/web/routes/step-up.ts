import type { RouterContext } from '@koa/router';
import type { Context } from 'koa';
import type { AuthorizationRequest } from '../../oidc/authorization-request.ts';
import type { Account, Passkey } from '../../store/account.ts';
import { visitorOf } from '../waiting-request.ts';
import type { WebParts } from '../web-parts.ts';

export function showStepUp(ctx: Context, request: AuthorizationRequest, account: Account, parts: WebParts): void {
  // So that the account page leads back here, once a passkey has been added there.
  parts.cookies.set(ctx, 'request', request.uid);
  const passkeys = parts.trust.hardwareOf(account);
  parts.pages.render(ctx, 'step-up', { path: `/interaction/${request.uid}`, account, passkeys });
}

/** The passkeys to ask for. Undefined, which means any, unless the person is stepping up and has one that will do. */
export async function passkeysForStepUp(
  ctx: RouterContext,
  request: AuthorizationRequest,
  parts: WebParts,
): Promise<Passkey[] | undefined> {
  const visitor = request.step === 'step_up' ? await visitorOf(ctx, request, parts) : undefined;
  const passkeys = visitor && parts.trust.hardwareOf(visitor.account);
  return passkeys?.length ? passkeys : undefined;
}
