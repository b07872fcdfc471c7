import helmet, { contentSecurityPolicy } from 'helmet';
import type { Context, Middleware } from 'koa';

const DIRECTIVES = {
  defaultSrc: ["'none'"],
  scriptSrc: ["'self'"],
  styleSrc: ["'self'"],
  imgSrc: ["'self'"],
  connectSrc: ["'self'"],
  baseUri: ["'none'"],
  frameAncestors: ["'none'"],
};

const STRICT = { useDefaults: false, directives: { ...DIRECTIVES, formAction: ["'self'"] } };
const strict = contentSecurityPolicy(STRICT);
const withOpenForms = contentSecurityPolicy({ useDefaults: false, directives: DIRECTIVES });

export function securityHeaders(issuer: string): Middleware {
  const setHeaders = helmet({
    contentSecurityPolicy: STRICT,
    // Apps that sign in through a pop-up need to keep their handle on it.
    crossOriginOpenerPolicy: false,
    // Keeps links' tokens out of Referer. `no-referrer` would also blank the Origin of our own forms.
    referrerPolicy: { policy: 'strict-origin' },
    strictTransportSecurity: issuer.startsWith('https:') && { includeSubDomains: false },
    xFrameOptions: { action: 'deny' },
    xDnsPrefetchControl: false,
    xDownloadOptions: false,
    xPermittedCrossDomainPolicies: false,
    xXssProtection: false,
  });
  return (ctx, next) => {
    setHeaders(ctx.req, ctx.res, () => {});
    ctx.set('cache-control', 'no-store');
    return next();
  };
}

/** Chrome applies `form-action` to every redirect after a form, the app's own included, and those cannot be listed. */
export function letFormsReachApps(ctx: Context): void {
  withOpenForms(ctx.req, ctx.res, () => {});
}

/** For a page that replaces one of oidc-provider's, which has added its own inline script to the policy. */
export function resetContentPolicy(ctx: Context): void {
  strict(ctx.req, ctx.res, () => {});
}
