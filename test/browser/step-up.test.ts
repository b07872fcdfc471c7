import { addAuthenticator, button, heading, link, useBrowser, withoutAutofill } from '../support/browser.ts';
import { continueToApp, sampleClient, shownClaims, submitSignUp, useSampleApp } from '../support/browser-app.ts';
import { describeWith, useDeployment } from '../support/fixtures.ts';
import { STORES } from '../support/stores.ts';
import { saved } from '../support/vendor.ts';

const SYNCED = { defaultBackupEligibility: true, defaultBackupState: true };

describeWith('CHROMIUM').each(STORES)('step-up in Chromium on %s', (store) => {
  const newPage = useBrowser();
  const tegata = useDeployment(store, (port) => ({
    clients: [sampleClient(port)],
    passkeys: { attestation: 'direct' },
  }));
  const app = useSampleApp(tegata);

  /** Chromium's virtual keys share one self-signed certificate, which an admin can take from any registration. */
  async function rootOfVirtualKeys() {
    const page = await newPage();
    await addAuthenticator(page, { transport: 'usb' });
    const posted = page.waitForRequest((request) => request.method() === 'POST' && request.url().endsWith('/signup'));
    await submitSignUp(page, app.url, tegata.newUsername());
    const { response } = (await posted).postDataJSON();
    const { decodeAttestationObject } = await import('@simplewebauthn/server/helpers');
    const statement = decodeAttestationObject(Buffer.from(response.attestationObject, 'base64url')).get('attStmt');
    return saved(Buffer.from(statement.get('x5c')[0]));
  }

  test('a synced passkey is told what is missing, and an attested key then gives phrh', async () => {
    const trusted_roots = await rootOfVirtualKeys();
    const page = await newPage();
    await withoutAutofill(page);
    const phone = await addAuthenticator(page, SYNCED);
    await submitSignUp(page, app.url, tegata.newUsername());
    await continueToApp(page);
    const first = await shownClaims(page);
    expect(first.acr).toBe('phr');

    await tegata.reconfigure({
      passkeys: { trusted_roots },
      clients: [sampleClient(tegata.port, { min_acr: 'phrh' })],
    });
    await page.goto(`${app.url}/signin`);
    await heading(page, 'Team Wiki needs a hardware passkey');
    await page.getByText('None of your passkeys qualifies').waitFor();

    await phone.remove();
    await addAuthenticator(page, { transport: 'usb' });
    await link(page, 'Add a passkey').click();
    await button(page, 'Create a passkey').click();
    await page.getByText('Approved hardware').waitFor();

    await continueToApp(page);
    await page.getByText('Use this passkey:').waitFor();
    await button(page, 'Sign in with a passkey').click();
    expect(await shownClaims(page)).toMatchObject({
      sub: first.sub,
      acr: 'phrh',
      amr: expect.arrayContaining(['hwk']),
    });
  });
});
