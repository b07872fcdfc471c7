import { Browser } from '../client/browser.js';

const YEAR_IN_SECONDS = 365 * 24 * 3600;
const REFERENCES = {
  html: /<(?:link|script|img)\b[^>]*?\s(?:href|src)="([^"]+)"/g,
  css: /(?:url\(["']?|@import\s*["'])([^"')]+)/g,
  javascript: /\b(?:from|import\(?)\s*["']([./][^"']+)["']/g,
};

function referencesIn({ url, headers, text }) {
  const pattern = REFERENCES[/html|css|javascript/.exec(headers['content-type'])?.[0]];
  const urls = pattern ? [...text.matchAll(pattern)].map(([, address]) => new URL(address, url)) : [];
  return urls.filter(({ protocol }) => protocol !== 'data:').map(({ href }) => href);
}

function isCachedForGood(policy = '') {
  return policy.includes('immutable') && Number(/max-age=(\d+)/.exec(policy)?.[1]) >= YEAR_IN_SECONDS;
}

/** The bodies of the sign-in page and all it loads, as they are sent to a browser with an empty cache. */
export async function measurePageWeight({ http, app }) {
  const browser = new Browser(http);
  const page = await browser.open(app.request().url);
  const addresses = new Set(referencesIn(page));
  if (addresses.size === 0) throw new Error('the sign-in page loads nothing, not even its script');
  const files = [{ name: 'the page', bytes: page.size, encoding: page.headers['content-encoding'] }];
  for (const address of addresses) {
    const asset = await browser.send(address, { headers: { accept: '*/*' } });
    for (const next of referencesIn(asset)) addresses.add(next);
    files.push({
      name: asset.url.pathname,
      bytes: asset.size,
      encoding: asset.headers['content-encoding'],
      cachedForGood: isCachedForGood(asset.headers['cache-control']),
    });
  }
  return { files, bytes: files.reduce((total, { bytes }) => total + bytes, 0) };
}
