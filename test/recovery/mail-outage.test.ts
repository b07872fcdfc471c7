import { useDeployment } from '../support/fixtures.ts';
import { addPasskey, askByMail, HOUR, LINK, NOTICE, personWithAddress, signInToAccount } from '../support/owner.ts';
import { eventually } from '../support/ports.ts';
import { jobsDone, letTimePass, useMailServer } from '../support/smtp.ts';
import { rawContents, STORES } from '../support/stores.ts';

describe.each(STORES)('when the mail server is in trouble, on %s', (store) => {
  const mail = useMailServer();
  const tegata = useDeployment(store, () => ({ smtp: mail.settings, rate_limit: false }));
  const failures = () => tegata.logText.match(/a job failed/g)?.length ?? 0;

  /** Does something, and waits until a job has failed because of it. */
  async function untilItFails(action) {
    const before = failures();
    await action();
    await eventually(() => failures() > before);
  }

  async function personDuringOutage() {
    const person = await personWithAddress(tegata, mail);
    await jobsDone(tegata);
    await mail.stop();
    return person;
  }

  const pass = (hours) => letTimePass(tegata, hours * HOUR);

  test('a mail waits sealed in the store, through a restart, and arrives once', async () => {
    await mail.stop();
    let link: string;
    await untilItFails(async () => ({ link } = await tegata.json('users', 'add', 'ada', '--email', 'ada@example.com')));
    const everything = (await rawContents(tegata.config.store)).toString('latin1') + tegata.logText;
    expect(everything.includes(link.split('/').at(-1))).toBe(false);
    await tegata.restart({}, 'SIGTERM');
    await mail.start();
    await jobsDone(tegata);
    expect(mail.to('ada@example.com')).toMatchObject([{ url: link }]);
  });

  test('one that never answers delays no page', async () => {
    const { visitor, email } = await personWithAddress(tegata, mail);
    mail.mode = 'hang';
    const before = failures();
    await addPasskey(visitor);
    expect((await askByMail(tegata.visitor(), email)).status).toBe(200);
    expect([failures(), mail.to(email).length]).toEqual([before, 1]);
    mail.mode = 'accept';
    await mail.stop();
    await mail.start();
    await mail.waitFor(email, /passkey was added/);
  });

  test('the wait begins only once the owner can have been told', async () => {
    const { email } = await personDuringOutage();
    await untilItFails(() => askByMail(tegata.visitor(), email));
    await untilItFails(() => tegata.advance(20 * HOUR));
    await mail.start();
    await pass(23);
    expect([mail.to(email, NOTICE).length, mail.to(email, LINK).length]).toEqual([1, 0]);
    await pass(1);
    expect(mail.to(email, LINK)).toHaveLength(1);
  });

  test('a veto holds, though the notice is thought undelivered and due to be sent again', async () => {
    const { email } = await personWithAddress(tegata, mail);
    mail.mode = 'lose-receipt';
    await askByMail(tegata.visitor(), email);
    expect((await tegata.visitor().submit((await mail.waitFor(email, NOTICE)).url)).status).toBe(200);
    mail.mode = 'accept';
    await pass(24);
    expect(mail.to(email, LINK)).toHaveLength(0);
  });

  test("the owner's request is not lost behind a stranger's that a sign-in stopped", async () => {
    const { email, passkey } = await personDuringOutage();
    await untilItFails(() => askByMail(tegata.visitor(), email));
    // A second failure makes the pause long enough for both of the owner's steps.
    await untilItFails(() => tegata.advance(1000));
    await signInToAccount(tegata.visitor(), passkey);
    await askByMail(tegata.visitor(), email);
    await mail.start();
    await pass(24);
    expect([mail.to(email, NOTICE).length, mail.to(email, LINK).length]).toEqual([1, 1]);
  });
});
