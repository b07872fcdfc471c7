import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { useOwnDeployments } from '../support/fixtures.ts';
import { linkOf, personWithAddress, titleOf } from '../support/owner.ts';
import { useMailServer } from '../support/smtp.ts';
import { wordsOf } from '../support/visitor.ts';

const LOGO = '<svg xmlns="http://www.w3.org/2000/svg"><title>Acme</title></svg>';

describe('branding', () => {
  const mail = useMailServer();
  const { prepare } = useOwnDeployments();

  /** The files lie beside the config. */
  async function prepareWith(settings, files) {
    const tegata = await prepare('sqlite', settings);
    for (const [name, content] of Object.entries(files)) {
      const file = join(tegata.folder, name);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
    }
    return tegata;
  }

  test("the config sets the name, logo, default language and colour, and keeps the colour's text readable", async () => {
    const settings = { name: 'Acme ID', logo: 'acme.svg', accent_color: '#ff0', default_locale: 'ja' };
    const tegata = await prepareWith(settings, { 'acme.svg': LOGO });
    await tegata.startNodes();
    const visitor = tegata.visitor();
    const { text } = await visitor.open('/account');
    expect(text).toContain('<title>ログイン · Acme ID</title>');
    const logo = await visitor.open(/<img src="(.*?)"/.exec(text)[1]);
    expect([logo.headers.get('content-type'), logo.text]).toEqual(['image/svg+xml', LOGO]);
    const style = await visitor.open(/"stylesheet" href="(.*?)"/.exec(text)[1]);
    expect(style.text).toContain('--accent:rgb(255 255 0);--on-accent:rgb(0 0 0);--link:rgb(102 102 0)');
  });

  test('a folder overrides pages, mail, messages and styles, adds a language, and leaves the rest', async () => {
    const tegata = await prepareWith(
      { views: 'look', smtp: mail.settings },
      {
        'look/pages/recover.eta': `<% layout('@parts/layout', { title: it.t('custom.help', { n: 7 }) }) %>`,
        'look/mail/text.eta': 'From Acme:\n<%~ it.url %>',
        'look/locales/en.json': `\ufeff${JSON.stringify({ 'sign_in.title': 'Hello', 'custom.help': 'Call {n}' })}`,
        'look/locales/de.json': { 'sign_in.title': 'Anmelden' },
        'look/style.css': '.card{border:0}',
      },
    );
    await tegata.startNodes();
    const visitor = tegata.visitor();
    const page = await visitor.open('/account');
    expect([titleOf(page), titleOf(await visitor.open('/account/recover'))]).toEqual(['Hello', 'Call 7']);
    expect((await visitor.open(/"stylesheet" href="(.*?)"/.exec(page.text)[1])).text).toMatch(/.+\.card{border:0}$/s);
    expect(linkOf(page, 'Deutsch')).toBe(`${tegata.issuer}/account?lang=de`);
    expect(wordsOf(await visitor.open('/account?lang=de'))).toMatch(/Anmelden .+ Sign in with a passkey/);
    const [confirmation] = mail.to((await personWithAddress(tegata, mail)).email);
    expect([confirmation.text, confirmation.html]).toEqual([
      expect.stringMatching(/^From Acme:/),
      expect.stringContaining('Confirm the address'),
    ]);
  });

  test('hidden files, which macOS and Kubernetes put into a folder, are passed over', async () => {
    const hidden = ['pages/._sign-in.eta', 'pages/..2026_01_01/sign-in.eta', 'locales/._en.json'];
    const files = Object.fromEntries(hidden.map((name) => [`look/${name}`, '\0']));
    const tegata = await prepareWith({ views: 'look' }, files);
    expect(await tegata.run('check')).toMatchObject({ code: 0 });
  });

  test.each([
    ['locales/en.json', { 'sign_in.titel': 'x' }, /en\.json: .*Did you mean "sign_in.title"/],
    ['locales/en.json', { 'sign_in.title': 'Hi {who}' }, /en\.json: .*no value for {who}/],
    ['locales/ja.json', { 'sign_in.title': 'Hi {' }, /ja\.json: "sign_in.title"/],
    ['locales/pt_BR.json', { 'sign_in.title': 'Entrar' }, /pt_BR\.json: .*language tag/],
    ['pages/sign-in.eta', '<% if ( %>', /sign-in\.eta: /],
    ['pages/signin.eta', 'Hello', /signin\.eta: .*Did you mean "pages\/sign-in"/],
  ])('tegata check names the mistake in %s: %j', async (name, content, message) => {
    const tegata = await prepareWith({ views: 'look' }, { [`look/${name}`]: content });
    expect(await tegata.run('check')).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  });
});
