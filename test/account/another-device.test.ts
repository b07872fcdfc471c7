import { renderSVG } from 'uqr';
import { useDeployment } from '../support/fixtures.ts';
import { dataOf, isSignedIn, MINUTE, makeDeviceLink, signInToAccount, titleOf } from '../support/owner.ts';
import { Passkey } from '../support/passkey.ts';
import { STORES } from '../support/stores.ts';
import { wordsOf } from '../support/visitor.ts';

describe.each(STORES)('the link for another device on %s', (store) => {
  const tegata = useDeployment(store);
  const errorAt = async (link) => (await tegata.visitor().ceremony(link, new Passkey())).json.error;

  test('is shown as a QR code, enrols one passkey, and the first device notices and stays signed in', async () => {
    const { visitor, sub } = await tegata.person();
    const { link, status, text } = await makeDeviceLink(visitor);
    expect(text).toContain(renderSVG(link, { border: 3, pixelSize: 1 }));
    const phone = tegata.visitor();
    for (const method of ['HEAD', 'GET']) expect((await phone.request(link, { method })).status).toBe(200);
    expect([await status(), await isSignedIn(phone)]).toEqual(['waiting', false]);

    expect(wordsOf(await phone.complete(link, new Passkey()))).toContain('The passkey was added.');
    expect((await dataOf(phone)).account).toMatchObject({ id: sub, passkeys: [{}, {}] });
    expect([await status(), await isSignedIn(visitor)]).toEqual(['used', true]);
    expect(await errorAt(link)).toBe('link_invalid');
  });

  test('lasts five minutes, even for a ceremony that began in time', async () => {
    const { link, status } = await makeDeviceLink((await tegata.person()).visitor);
    await tegata.advance(4 * MINUTE);
    const options = (await tegata.visitor().post(`${link}/options`)).json;
    await tegata.advance(MINUTE);
    const late = await tegata.visitor().post(link, new Passkey().create(options, tegata.origin));
    expect([late.json.error, await status()]).toEqual(['link_expired', 'expired']);
    expect(titleOf(await tegata.visitor().open(link))).toBe('This link has expired');
  });

  test('dies with the session that made it, though the account has another', async () => {
    const { visitor, passkey } = await tegata.person();
    await signInToAccount(tegata.visitor(), passkey);
    const { link } = await makeDeviceLink(visitor);
    const options = (await tegata.visitor().post(`${link}/options`)).json;
    await visitor.signOut();
    const late = await tegata.visitor().post(link, new Passkey().create(options, tegata.origin));
    expect(late.json.error).toBe('link_invalid');
  });

  test('is replaced by the next one', async () => {
    const { visitor } = await tegata.person();
    const [first, second] = [await makeDeviceLink(visitor), await makeDeviceLink(visitor)];
    expect([await errorAt(first.link), await first.status()]).toEqual(['link_invalid', 'expired']);
    expect(await errorAt(second.link)).toBeUndefined();
  });
});
