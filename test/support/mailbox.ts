import { once } from 'node:events';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import { eventually } from './ports.ts';

export interface ReceivedMail {
  to: string;
  subject: string;
  text: string;
  html: string;
  /** Where its button leads. */
  link: string;
}

/** A real SMTP server on loopback, for the enclosing `describe`. Call it before `useDeployment`. */
export function useMailbox() {
  const unread: ReceivedMail[] = [];
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 100,
    async onData(stream, { envelope }, done) {
      const { subject, text, html } = await simpleParser(stream);
      unread.push({ to: envelope.rcptTo[0].address, subject, text, html, link: /^http\S+$/m.exec(text)?.[0] });
      done();
    },
  });
  // A server under test may be killed in the middle of a delivery.
  server.on('error', () => {});
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => new Promise((resolve) => server.close(resolve)));

  const unreadFor = (to: string, subject: string) =>
    unread.filter((mail) => mail.to === to && mail.subject.includes(subject));
  return {
    /** The config's `smtp`. */
    smtp: () => ({ host: '127.0.0.1', port: server.server.address().port, from: 'id@example.com' }),
    unreadFor,
    /** Waits for a mail with these words in its subject. Each mail is given once. */
    async read(to: string, subject: string) {
      const mail = await eventually(() => unreadFor(to, subject)[0]);
      unread.splice(unread.indexOf(mail), 1);
      return mail;
    },
  };
}
