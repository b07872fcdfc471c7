import type Router from '@koa/router';
import { sidOf } from '../../../oidc/sessions.ts';
import { actorOf, field } from '../../context.ts';
import { formPost } from '../../guards.ts';
import type { WebParts } from '../../web-parts.ts';
import type { AccountGate } from './gate.ts';

export function sessionRoutes(router: Router, gate: AccountGate, { consents, sessions }: WebParts): void {
  router.post(
    '/account/sessions/end',
    formPost,
    gate.signedIn(async (ctx, { account }) => {
      const session = (await sessions.list(account.id)).find((candidate) => sidOf(candidate) === field(ctx, 'sid'));
      if (session) await sessions.endWithOfflineAccess(session, actorOf(ctx));
      gate.backToOverview(ctx, 'signed_out');
    }),
  );

  router.post(
    '/account/sessions/end-others',
    formPost,
    gate.signedIn(async (ctx, { account, session }) => {
      await sessions.endAll(account.id, actorOf(ctx), session.uid);
      gate.backToOverview(ctx, 'signed_out');
    }),
  );

  router.post(
    '/account/apps/revoke',
    formPost,
    gate.signedIn(async (ctx, { account }) => {
      await consents.revoke(account.id, field(ctx, 'client_id').slice(0, 255), actorOf(ctx));
      gate.backToOverview(ctx, 'revoked');
    }),
  );
}
