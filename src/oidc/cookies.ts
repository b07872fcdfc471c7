import type { CookiesSetOptions } from 'oidc-provider';
import { basePathOf, type Config } from '../config/schema.ts';

export interface CookieSettings {
  /** For a cookie that covers the whole provider. */
  name(purpose: string): string;
  /** For a cookie that is limited to one page. */
  pageName(purpose: string): string;
  options: CookiesSetOptions;
}

/** Over https the prefixes stop a sibling subdomain, or a plain-http answer, from planting a cookie. */
export function cookieSettings(config: Config): CookieSettings {
  const secure = config.issuer.startsWith('https:');
  const path = basePathOf(config) || '/';
  const pagePrefix = secure ? '__Secure-' : '';
  const prefix = secure && path === '/' ? '__Host-' : pagePrefix;
  return {
    name: (purpose) => `${prefix}tegata_${purpose}`,
    pageName: (purpose) => `${pagePrefix}tegata_${purpose}`,
    options: { httpOnly: true, sameSite: 'lax', secure, path, signed: false },
  };
}
