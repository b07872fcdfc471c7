import { once } from 'node:events';
import { createServer } from 'node:http';
import type { Page } from 'playwright-core';
import { createSampleApp } from '../../dist/demo/sample-app.js';
import { button, heading, link } from './browser.ts';
import { WIKI } from './deployment.ts';

/** A client for the sample app, which is built on openid-client and listens on the port after Tegata's. */
export function sampleClient(port: number, changes = {}) {
  const url = `http://localhost:${port + 1}`;
  return { ...WIKI, redirect_uris: [`${url}/callback`], post_logout_redirect_uris: [`${url}/`], ...changes };
}

export async function startSampleApp(tegata) {
  const url = `http://localhost:${tegata.port + 1}`;
  const settings = { issuer: tegata.issuer, appUrl: url, clientId: WIKI.client_id, clientSecret: WIKI.client_secret };
  const server = createServer(await createSampleApp(settings));
  await once(server.listen(tegata.port + 1, '127.0.0.1'), 'listening');
  return {
    url,
    stop() {
      server.close().closeAllConnections();
    },
  };
}

/** The sample app beside a deployment, for the enclosing `describe`. */
export function useSampleApp(tegata) {
  const app = { url: '', stop() {} };
  beforeAll(async () => {
    Object.assign(app, await startSampleApp(tegata));
  });
  afterAll(() => app.stop());
  return app;
}

/** The claims of the ID token that the app has verified and shows. */
export async function shownClaims(page: Page) {
  await heading(page, /^Hello/);
  const [names, values] = await Promise.all(['dt', 'dd'].map((tag) => page.locator(tag).allInnerTexts()));
  return Object.fromEntries(names.map((name, index) => [name, JSON.parse(values[index])]));
}

export async function submitSignUp(page: Page, appUrl: string, username: string) {
  await page.goto(appUrl);
  await link(page, 'Create an account').click();
  await page.getByLabel('Username').fill(username);
  await button(page, 'Create a passkey').click();
}

/** The last step of every enrolment that began in the app. */
export const continueToApp = (page: Page) => link(page, `Continue to ${WIKI.client_name}`).click();

export async function signOutOfApp(page: Page) {
  await button(page, 'Sign out').click();
  await heading(page, 'Sign out?');
  await button(page, 'Sign out').click();
  await heading(page, 'Try Tegata');
}
