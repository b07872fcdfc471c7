import { times, useDeployment } from '../support/fixtures.ts';
import { followAndPress, HOUR, isSignedIn, personWithAddress, titleOf } from '../support/owner.ts';
import { jobsDone, useMailServer } from '../support/smtp.ts';
import { rawContents, STORES } from '../support/stores.ts';
import { wordsOf } from '../support/visitor.ts';

const CONFIRM = /^Confirm your address/;

describe.each(STORES)('an e-mail address on %s', (store) => {
  const mail = useMailServer();
  const tegata = useDeployment(store, () => ({ smtp: mail.settings }), 2);
  const newAddress = () => `${tegata.newUsername()}@example.com`;
  const save = ({ visitor }, email) => visitor.submit('/account/email', { email });
  const seenByApps = async ({ tokens }) => {
    const { email, email_verified } = await tegata.app().userinfo(tokens);
    return [email, email_verified];
  };

  async function unconfirmed() {
    const email = newAddress();
    const person = await tegata.person({ email });
    return { ...person, email, url: (await mail.waitFor(email, CONFIRM)).url };
  }

  test('is verified by the button behind its mailed link, not by a scanner, and that signs nobody in', async () => {
    const ada = await unconfirmed();
    const reader = tegata.visitor();
    for (const method of ['HEAD', 'GET']) expect((await reader.request(ada.url, { method })).status).toBe(200);
    expect((await reader.submit(ada.url, {}, { origin: 'https://wiki.example' })).status).toBe(403);
    expect(await seenByApps(ada)).toEqual([ada.email, false]);
    const token = ada.url.split('/').at(-1);
    expect([(await rawContents(tegata.config.store)).includes(token), tegata.logText.includes(token)]).toEqual([
      false,
      false,
    ]);

    expect(titleOf(await followAndPress(reader, ada.url, 'Confirm'))).toBe('Your address is confirmed');
    expect([...(await seenByApps(ada)), await isSignedIn(reader)]).toEqual([ada.email, true, false]);
    expect(titleOf(await reader.open(ada.url))).toBe('This link no longer works');
  });

  test('its link has one winner across nodes', async () => {
    const { url } = await unconfirmed();
    const answers = await Promise.all(times(6, (index) => tegata.visitor(index % 2).submit(url)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 410, 410, 410, 410, 410]);
  });

  test("a link for one's own address cannot verify another that was typed since", async () => {
    const eve = await unconfirmed();
    await save(eve, 'boss@example.com');
    expect((await tegata.visitor().submit(eve.url)).status).toBe(410);
    expect(await seenByApps(eve)).toEqual(['boss@example.com', false]);
  });

  test('saved again it stays verified; changed it is not, and the old address is told', async () => {
    const ada = await personWithAddress(tegata, mail);
    await save(ada, ` ${ada.email} `);
    expect(await seenByApps(ada)).toEqual([ada.email, true]);
    const next = newAddress();
    expect(wordsOf(await save(ada, next))).toContain('open the link that is on its way');
    expect(await seenByApps(ada)).toEqual([next, false]);
    expect((await mail.waitFor(ada.email, /was changed/)).text).toContain(next);
    await save(ada, '');
    expect(await seenByApps(ada)).toEqual([undefined, undefined]);
    await jobsDone(tegata);
    expect(mail.to(next).map(({ subject }) => subject)).toEqual([expect.stringMatching(CONFIRM)]);
  });

  test('one that an admin set is verified, until its owner changes it', async () => {
    const ada = await tegata.person();
    await tegata.json('users', 'set', ada.username, '--email', 'given@example.com');
    expect(await seenByApps(ada)).toEqual(['given@example.com', true]);
    await save(ada, 'typed@example.com');
    expect(await seenByApps(ada)).toEqual(['typed@example.com', false]);
  });

  test('what is not one address is explained on the form, and not saved', async () => {
    const ada = await tegata.person();
    for (const typed of ['ada', 'a@example.com, b@example.com', 'a@example.com\r\nBcc: b@example.com']) {
      const page = await save(ada, typed);
      expect([page.status, page.text]).toEqual([400, expect.stringContaining(`value="${typed}"`)]);
      expect(wordsOf(page)).toContain('such as name@example.com');
    }
    expect(await seenByApps(ada)).toEqual([undefined, undefined]);
  });

  test("one account cannot flood a mailbox, or use up its owner's share, and is told to wait", async () => {
    const [eve, ada, email] = [await tegata.person(), await tegata.person(), newAddress()];
    const statuses = [];
    for (let count = 0; count < 6; count++) {
      statuses.push((await save({ visitor: eve.visitor.copy(count % 2) }, email)).status);
    }
    await save(ada, email);
    await jobsDone(tegata);
    expect(
      mail
        .to(email)
        .map(({ text }) => text.includes(`${ada.username}.`))
        .sort(),
    ).toEqual([false, false, false, true]);
    expect(statuses).toEqual([200, 200, 200, 429, 429, 429]);
  });

  test("a change that is refused for the mailbox's sake leaves the address as it was", async () => {
    const [ada, busy] = [await tegata.person(), newAddress()];
    for (let count = 0; count < 3; count++) await save(ada, busy);
    await tegata.json('users', 'set', ada.username, '--email', 'kept@example.com');
    expect((await save(ada, busy)).status).toBe(429);
    expect(await seenByApps(ada)).toEqual(['kept@example.com', true]);
  });

  test('many accounts together cannot flood a mailbox, however they spell it', async () => {
    const email = newAddress();
    for (let count = 0; count < 17; count++) await tegata.person({ email: count % 2 ? email.toUpperCase() : email });
    await jobsDone(tegata);
    expect(mail.received.filter(({ recipients }) => recipients[0].toLowerCase() === email)).toHaveLength(15);
  });

  test('one account cannot write to ever new addresses', async () => {
    const eve = await tegata.person();
    for (let count = 0; count < 10; count++) expect((await save(eve, newAddress())).status).toBe(200);
    expect((await save(eve, newAddress())).status).toBe(429);
  });

  test('its link expires after a day, and saving the address again sends another', async () => {
    const ada = await unconfirmed();
    await jobsDone(tegata);
    await tegata.advance(24 * HOUR);
    expect((await tegata.visitor().submit(ada.url)).status).toBe(410);
    await ada.visitor.complete('/account/confirm', ada.passkey);
    await save(ada, ada.email);
    expect((await tegata.visitor().submit((await mail.waitFor(ada.email, CONFIRM, 2)).url)).status).toBe(200);
  });
});
