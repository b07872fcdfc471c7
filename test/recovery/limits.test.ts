import { times, useDeployment } from '../support/fixtures.ts';
import {
  askByMail,
  dataOf,
  enterCode,
  MINUTE,
  makeCodes,
  NOTICE,
  personWithAddress,
  signInToAccount,
} from '../support/owner.ts';
import { jobsDone, useMailServer } from '../support/smtp.ts';
import { STORES } from '../support/stores.ts';
import { wordsOf } from '../support/visitor.ts';

// The addresses are the ones reserved for documentation, and appear only in a header.

const from = (tegata, forwardedFor: string, node = 0) =>
  Object.assign(tegata.visitor(node), { headers: { 'x-forwarded-for': forwardedFor } });

async function refusedAmong(count: number, attempt) {
  return (await Promise.all(times(count, attempt))).filter(({ status }) => status === 429).length;
}

describe.each(STORES)('limits behind a trusted proxy on %s, with two nodes', (store) => {
  const mail = useMailServer();
  const tegata = useDeployment(store, () => ({ smtp: mail.settings, trusted_proxies: 'loopback' }), 2);

  test('guesses are counted together, hold only the guesser back, and only for a while', async () => {
    const [code] = await makeCodes((await tegata.person()).visitor);
    expect(await refusedAmong(26, (index) => enterCode(from(tegata, '192.0.2.1', index % 2), 'guess'))).toBe(6);
    const refused = await enterCode(from(tegata, '192.0.2.1'), code);
    expect(wordsOf(refused)).toContain('too many attempts');
    expect(Number(refused.headers.get('retry-after'))).toBeGreaterThan(500);
    expect((await enterCode(from(tegata, '192.0.2.2'), code)).status).toBe(200);
    await tegata.advance(10 * MINUTE);
    expect((await enterCode(from(tegata, '192.0.2.1'), code)).status).toBe(200);
  });

  test.each([
    ['a forged first hop', (index) => `198.51.100.${index}, 192.0.2.3`],
    ['a new address in one IPv6 network', (index) => `2001:db8:0:1:${index}::1`],
    ['a new port, where the proxy reports it', (index) => `192.0.2.4:${40_000 + index}`],
    ['a new port after an IPv6 address', (index) => `[2001:db8:0:2::${index}]:${40_000 + index}`],
  ])('%s gives no new guesses', async (_trick, forwardedFor) => {
    expect(await refusedAmong(22, (index) => enterCode(from(tegata, forwardedFor(index), index % 2), 'guess'))).toBe(2);
  });

  test('requests for mail are counted together, and the owner can still ask and sign in', async () => {
    const { email, passkey } = await personWithAddress(tegata, mail);
    expect(await refusedAmong(23, (index) => askByMail(from(tegata, '192.0.2.5', index % 2), email))).toBe(3);
    await jobsDone(tegata);
    expect(mail.to(email, NOTICE)).toHaveLength(1);
    await signInToAccount(from(tegata, '192.0.2.5'), passkey);
    await askByMail(from(tegata, '192.0.2.6'), email);
    await jobsDone(tegata);
    expect(mail.to(email, NOTICE)).toHaveLength(2);
  });

  test("however many of a stranger's requests the owner has stopped, the owner's own starts", async () => {
    const { email, passkey } = await personWithAddress(tegata, mail);
    for (let round = 1; round <= 5; round++) {
      await askByMail(from(tegata, '192.0.2.7'), email);
      await mail.waitFor(email, NOTICE, round);
      await signInToAccount(tegata.visitor(), passkey);
    }
    await askByMail(from(tegata, '192.0.2.8'), email);
    await jobsDone(tegata);
    expect(mail.to(email, NOTICE)).toHaveLength(6);
  });

  test('a session shows the address that the proxy saw', async () => {
    const visitor = await signInToAccount(from(tegata, '198.51.100.1, 192.0.2.9'), (await tegata.person()).passkey);
    expect((await dataOf(visitor)).sessions.map(({ address }) => address).sort()).toEqual(['127.0.0.1', '192.0.2.9']);
  });
});

describe('limits with no trusted proxy', () => {
  const tegata = useDeployment('sqlite');

  test('X-Forwarded-For is not believed', async () => {
    expect(await refusedAmong(22, (index) => enterCode(from(tegata, `192.0.2.${index}`), 'guess'))).toBe(2);
    const visitor = await signInToAccount(from(tegata, '192.0.2.9'), (await tegata.person()).passkey);
    expect(JSON.stringify(await dataOf(visitor))).not.toContain('192.0.2.9');
  });
});
