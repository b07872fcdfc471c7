import { check } from './app.js';
import { Browser } from './browser.js';

/** Each runs on a `visitor`: the browser and tokens that one line of load has from its last sign-in. */
export const OPERATIONS = {
  signin: {
    label: 'Passkey sign-in',
    async run({ app, http, authenticate, nextPerson }, visitor) {
      const { passkey, sub } = nextPerson();
      const browser = new Browser(http);
      const request = app.request();
      const page = await browser.open(request.url);
      check(page.status === 200, `there was no sign-in page, but ${page.url}`);
      visitor.tokens = await app.redeem(request, await authenticate(browser, page, passkey), sub);
      visitor.browser = browser;
    },
  },
  silent: {
    label: 'Silent sign-in',
    async run({ app }, visitor) {
      const request = app.request({ prompt: 'none' });
      visitor.tokens = await app.redeem(request, await visitor.browser.open(request.url), visitor.tokens.sub);
    },
  },
  refresh: {
    label: 'Refresh',
    async run({ app }, visitor) {
      visitor.tokens = await app.refresh(visitor.tokens);
    },
  },
  credentials: { label: 'Client credentials', run: ({ app }) => app.clientCredentials() },
  userinfo: { label: 'Userinfo', run: ({ app }, visitor) => app.userinfo(visitor.tokens) },
};
