import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadConfig } from '../../src/config/load-config.ts';
import { useOwnDeployments } from '../support/fixtures.ts';

const folder = mkdtempSync(join(tmpdir(), 'tegata-config-'));
const file = join(folder, 'tegata.yaml');
afterAll(() => rmSync(folder, { recursive: true }));

function load(content, env = {}) {
  writeFileSync(file, content);
  return loadConfig(file, env).config;
}

function problemsIn(content, env = {}) {
  try {
    load(content, env);
  } catch (error) {
    return error.message.replaceAll(`${folder}/`, '').split('\n');
  }
  return [];
}

const BASE = `issuer: https://id.example.com
name: 手形
clients:
  - client_id: wiki
    redirect_uris: [https://wiki.example/cb]
`;

test.each([
  ['a BOM', `\ufeff${BASE}`],
  ['CRLF', BASE.replaceAll('\n', '\r\n')],
  ['CR', BASE.replaceAll('\n', '\r')],
  ['UTF-16LE', Buffer.from(`\ufeff${BASE}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${BASE}`, 'utf16le').swap16()],
  ['UTF-16 with no BOM', Buffer.from(BASE, 'utf16le')],
  ['a lone string for a list', BASE.replace(/[[\]]/g, '')],
  [
    'a trailing slash and capitals in the issuer',
    BASE.replace('https://id.example.com', 'HTTPS://ID.example.com:443/'),
  ],
  ['a trailing newline in a value', BASE.replace('wiki\n', '"wiki\\n"\n')],
  ['empty headings', `${BASE}passkeys:\napis: ~\nkeys:\n  # rotate_every: 30d\naudit:\nmetrics:\n`],
  [
    'JSON with tabs',
    JSON.stringify(
      {
        issuer: 'https://id.example.com',
        name: '手形',
        rate_limit: true,
        clients: [{ client_id: 'wiki', redirect_uris: ['https://wiki.example/cb'] }],
      },
      null,
      '\t',
    ),
  ],
])('a file with %s reads the same', (_name, content) => {
  expect(load(content)).toEqual(load(BASE));
});

test.each(['007', '1e3', '0x1F', '1.10', '12345678901234567890', 'no', 'true', '2024-01-01'])(
  '%s stays as typed',
  (typed) => {
    const [client] = load(
      `${BASE.replace('wiki\n', `${typed}\n`)}    client_secret: ${typed}\n    allowed_groups: [${typed}]\n`,
    ).clients;
    expect([client.client_id, client.client_secret, client.allowed_groups]).toEqual([typed, [typed], [typed]]);
  },
);

test('secrets come from the environment or a file, and stay text', () => {
  const secretOf = (line, env) => load(`${BASE}    ${line}\n`, env).clients[0].client_secret;
  writeFileSync(join(folder, 'secret.txt'), '\ufefffrom-${file}\r\n');
  expect(secretOf('client_secret_file: secret.txt')).toEqual(['from-${file}']);
  expect(secretOf('client_secret: ${S}', { S: 'a: [b] #${c}\n' })).toEqual(['a: [b] #${c}']);
  expect(secretOf('client_secret: $${S}$1')).toEqual(['${S}$1']);
  expect(load(`${BASE}port: \${P}\nrate_limit: \${R}`, { P: '81', R: 'False' })).toMatchObject({
    port: 81,
    rate_limit: false,
  });
  expect(load(BASE).store).toBe(join(folder, 'data'));
});

test.each([
  ['client_secret:', /6:5 {2}clients\[wiki\].client_secret: is empty/],
  ['client_secret: null', /client_secret: is null/],
  ['client_secret: []', /is an empty list/],
  ['client_secret: ${UNSET}', /variable UNSET is not set/],
  ['client_secret: [${A}]', /put "\$\{NAME\}" in quotes/],
  ['client_secret: [a, b, c]', /at most two/],
  ['client_secret: !x9', /needs quotes/],
  ['client_secret: *x9', /put it in quotes/],
  ['client_secret_file: absent', /cannot read absent: there is no such file/],
  ['client_secret_sha256: abc', /64 hex digits/],
  ['allowed_groups:', /allowed_groups: is empty/],
  ['allowed_groups: a, b', /Write several groups as a list/],
  ['post_logout_redirect_uris: https://*.example/', /wildcard/],
  ['post_logout_redirect_uris: javascript:/x', /must not use javascript:/],
  ['post_logout_redirect_uris: localhost:8080/cb', /not a full URL/],
  ['grant_types: [implicit]', /must be authorization_code, .* not "implicit"/],
  ['grant_types: [client_credentials]', /needs a client_secret/],
  ['token_endpoint_auth_method: client_secret_post', /needs a client_secret/],
  ['jwks: {keys: [{kty: EC, crv: P-256, x: AA, y: AA}]}', /not a valid public key/],
  ['jwks: {keys: [{kty: EC, d: AA}]}', /is a private key/],
  ['lifetimes: {access_token: 300}', /number with a unit/],
  ['apis: https://api.example', /not declared/],
  ['client_id: again', /given twice/],
])('a client with "%s" is refused at load', (line, message) => {
  expect(problemsIn(`${BASE}    ${line}\n`)).toEqual([expect.stringMatching(message)]);
});

test.each([
  ['', /issuer: is missing/],
  ['// note\n{}', /a comment starts with #/],
  ['issuer:\u00a0https://a.example\nname: x', /no-break/],
  ['issuer: https://127.0.0.1', /passkeys do not work on an IP address/],
  ['issuer: https://a.example\npasskeys:\n\trp_id: x', /tab is used/],
  ['issuer: https://a.example\npasskeys: {rp_id: b.example}', /or a parent domain/],
  ['issuer: https://a.example\nscopes: [{name: x, claims: [sub]}]', /"sub" is set by Tegata/],
  ['issuer: https://a.example\nstore: postgres://x', /not postgres:/],
  [Buffer.from('issuer: https://a.example\nname: caf\xe9', 'latin1'), /line 2 is not UTF-8/],
])('%j is refused with its cause', (content, message) => {
  expect(problemsIn(content)).toEqual([expect.stringMatching(message)]);
});

test('all problems come at once, in order, with place and suggestion', () => {
  const content = `${BASE}    redirect_uri: x\n  - client_id: b\n  - client_id: b\n    grant_types: []\nsignup: opne\nrateLimit: false\nviews: gone\n`;
  expect(problemsIn(content)).toEqual([
    'tegata.yaml:6:5  clients[wiki]: unknown key "redirect_uri". Did you mean "redirect_uris"?',
    'tegata.yaml:7:5  clients[b]: needs redirect_uris, or grant_types without authorization_code.',
    'tegata.yaml:8:5  clients[b].client_id: "b" is used twice.',
    'tegata.yaml:10:1  signup: must be invite or open, not "opne". Did you mean "open"?',
    'tegata.yaml:11:1  unknown key "rateLimit". Did you mean "rate_limit"?',
    expect.stringMatching(/^tegata.yaml:12:1 {2}views: cannot read .*gone: it does not exist/),
  ]);
});

test('the JSON Schema and the reference are up to date', () => {
  const { status, stderr } = spawnSync(process.execPath, ['scripts/generate-reference.js', '--check'], {
    encoding: 'utf8',
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
});

describe('the commands', () => {
  const { prepare } = useOwnDeployments();

  test('init writes a config whose commented client works too, and never overwrites', async () => {
    const tegata = await prepare();
    expect(await tegata.run('init')).toMatchObject({ code: 1, stderr: expect.stringContaining('exists already') });
    rmSync(tegata.configFile);
    await tegata.json('init', '--issuer', 'https://id.example.com/');
    expect(await tegata.json('check')).toMatchObject({
      issuer: 'https://id.example.com',
      passkeys: { rp_id: 'id.example.com' },
    });
    const uncommented = readFileSync(tegata.configFile, 'utf8').replace(/^# (?= {2})/gm, '');
    expect(load(uncommented, { WIKI_SECRET: 'x' }).clients[0].client_id).toBe('wiki');
  });

  test('check hides every secret', async () => {
    const tegata = await prepare();
    const { store, clients } = tegata.config;
    tegata.configure({
      store: 'mongodb://admin:hunter2@db.example/x?tlsCertificateKeyFilePassword=hunter2&w=1',
      clients: [{ ...clients[0], client_secret: 'hunter2', client_secret_sha256: 'beef'.repeat(16) }],
    });
    const outputs = [await tegata.run('check'), await tegata.run('check', '--json')];
    tegata.configure({ store });
    for (const { stdout } of outputs) {
      expect(stdout).toContain('db.example');
      expect(stdout).not.toMatch(/hunter2|beefbeef/);
    }
  });
});
