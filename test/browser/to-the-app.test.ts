import { addAuthenticator, button, useBrowser } from '../support/browser.ts';
import { continueToApp } from '../support/browser-app.ts';
import { WIKI } from '../support/deployment.ts';
import { describeWith, useDeployment } from '../support/fixtures.ts';
import { startListener } from '../support/listener.ts';

const [app, onward] = [await startListener(), await startListener()];
app.answer = (response) => response.writeHead(303, { location: `${onward.url}/home` }).end();
afterAll(() => [app.stop(), onward.stop()]);

describeWith('CHROMIUM')('under the strict CSP', () => {
  const newPage = useBrowser();
  const tegata = useDeployment('sqlite', { clients: [{ ...WIKI, consent: 'ask', redirect_uris: [`${app.url}/cb`] }] });

  test.each(['query', 'form_post'])(
    'a %s response after consent reaches the app, and wherever it leads',
    async (mode) => {
      const page = await newPage();
      await addAuthenticator(page);
      await page.goto(tegata.app().request({ prompt: 'create', response_mode: mode }).url);
      await page.getByLabel('Username').fill(mode);
      await button(page, 'Create a passkey').click();
      await continueToApp(page);
      await button(page, 'Allow').click();
      await page.waitForURL(`${onward.url}/home`);
      expect(app.requests.at(-1)[mode === 'query' ? 'path' : 'body']).toContain('code=');
    },
  );
});
