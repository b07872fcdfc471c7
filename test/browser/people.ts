import type { Page } from 'playwright-core';
import { addAuthenticator, button, heading, link, useBrowser, withoutAutofill } from '../support/browser.ts';
import type { Deployment } from '../support/deployment.ts';

/** Devices and their owners, for the enclosing `describe`. */
export function usePeople(tegata: Deployment) {
  const newPage = useBrowser();

  /** A browser with cookies of its own, and an empty authenticator. */
  async function newDevice(authenticatorOptions = {}) {
    const page = await newPage();
    await withoutAutofill(page);
    return { page, authenticator: await addAuthenticator(page, authenticatorOptions) };
  }

  /** Someone with a verified address, who has just made their first passkey and is on the welcome page. */
  async function newPerson(authenticatorOptions = {}) {
    const username = tegata.newUsername();
    const email = `${username}@example.com`;
    const [invited, device] = await Promise.all([
      tegata.json('users', 'add', username, '--email', email),
      newDevice(authenticatorOptions),
    ]);
    await device.page.goto(invited.link);
    await button(device.page, 'Create a passkey').click();
    await heading(device.page, 'Your passkey is ready');
    return { ...device, id: invited.id, username, email };
  }

  return { newDevice, newPerson };
}

export const passkeyLinks = (page: Page) => link(page, 'Edit');
export const statusOf = (page: Page) => page.locator('p[role=status]').innerText();
