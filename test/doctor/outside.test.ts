import { useOwnDeployments } from '../support/fixtures.ts';
import { startListener } from '../support/listener.ts';
import { doctor, makeCertificate, startProxy } from './support.ts';

const DAY = 86_400_000;
const { prepare, start } = useOwnDeployments();
const servers = [];
afterEach(() => {
  for (const server of servers.splice(0)) server.stop();
});

async function behindProxy(settings = {}, certifiedName = 'localhost') {
  const tegata = await start('sqlite', (port) => ({
    issuer: `https://localhost:${port + 1}/id`,
    trusted_proxies: ['127.0.0.1'],
    ...settings,
  }));
  const certificate = makeCertificate(tegata.folder, certifiedName);
  tegata.env.NODE_EXTRA_CA_CERTS = certificate.file;
  const proxy = await startProxy(tegata.port + 1, tegata.port, certificate);
  servers.push(proxy);
  return { tegata, proxy };
}

test('a sound deployment behind a TLS proxy passes', async () => {
  const { tegata } = await behindProxy();
  const { code, stdout } = await tegata.run('doctor');
  for (const check of ['issuer', 'tls', 'keys', 'proxy', 'clock', 'store', 'indexes', 'secret']) {
    expect(stdout).toMatch(new RegExp(`^ok +${check} `, 'm'));
  }
  expect(code).toBe(0);
});

test('a certificate that is near its end is a warning, and one that is not trusted fails', async () => {
  const { tegata } = await behindProxy();
  await tegata.advance(80 * DAY);
  expect((await doctor(tegata)).tls).toMatch(/^warning: The certificate expires at/);
  tegata.env.NODE_EXTRA_CA_CERTS = undefined;
  expect((await doctor(tegata)).tls).toMatch(/^failed: .*self-signed.*full chain/);
});

test('a certificate for another name fails', async () => {
  const { tegata } = await behindProxy({}, 'other.localhost');
  expect((await doctor(tegata)).tls).toMatch(/^failed: .*certificate for the issuer's host name/);
});

test('an https issuer that leads straight to Tegata is told that it needs a proxy', async () => {
  const tegata = await start('sqlite', (port) => ({ issuer: `https://localhost:${port}` }));
  expect((await doctor(tegata)).tls).toMatch(/^failed: .*Tegata itself speaks plain HTTP/);
});

test('a proxy that is not listed is named, and its header is not believed', async () => {
  const { tegata, proxy } = await behindProxy({ trusted_proxies: [] });
  proxy.forwardedFor = () => '127.0.0.9';
  expect((await doctor(tegata)).proxy).toMatch(/^failed: .*Add 127.0.0.1 to "trusted_proxies"/);
});

test("a proxy that names no client, or takes the client's word, is found out", async () => {
  const { tegata, proxy } = await behindProxy();
  proxy.forwardedFor = (sent) => sent;
  expect((await doctor(tegata)).proxy).toMatch(/^failed: The proxy names no client/);
  proxy.forwardedFor = (sent) => sent ?? '127.0.0.9';
  expect((await doctor(tegata)).proxy).toMatch(/^failed: A made-up X-Forwarded-For was believed/);
  // Appending is sound, except to a caller that is itself trusted.
  proxy.forwardedFor = (sent) => [sent, '127.0.0.9'].filter(Boolean).join();
  expect((await doctor(tegata)).proxy).toMatch(/^ok: .*127.0.0.9/);
  proxy.forwardedFor = (sent) => [sent, '127.0.0.1'].filter(Boolean).join();
  expect((await doctor(tegata)).proxy).toMatch(/^warning: .*is itself in "trusted_proxies"/);
});

test('a proxy that caches is found out', async () => {
  const { tegata, proxy } = await behindProxy();
  const client = await tegata.fetch('/.well-known/tegata-client');
  const { keys } = await (await tegata.fetch('/jwks')).json();
  const cache = { '/id/.well-known/tegata-client': await client.json(), '/id/jwks': { keys: keys.slice(1) } };
  proxy.intercept = ({ url }, response) =>
    cache[url] &&
    response.setHeader('x-request-id', client.headers.get('x-request-id')).end(JSON.stringify(cache[url]));
  expect(await doctor(tegata)).toMatchObject({
    proxy: expect.stringMatching(/^failed: Two requests got the same answer/),
    keys: expect.stringMatching(/^warning: .*turn off caching/),
  });
});

test('a proxy that loses paths, or has nothing behind it, is told which', async () => {
  const { tegata, proxy } = await behindProxy();
  proxy.intercept = ({ url }, response) => !url.endsWith('configuration') && response.writeHead(404).end();
  expect(await doctor(tegata)).toMatchObject({
    keys: expect.stringMatching(/^failed: .*answers 404/),
    proxy: expect.stringMatching(/^failed: .*answers 404/),
  });
  proxy.intercept = (_, response) => response.writeHead(502).end();
  expect((await doctor(tegata)).issuer).toMatch(/^failed: .*answers 502.*Tegata is running/);
});

test('an answer can neither send the doctor elsewhere nor drive the terminal', async () => {
  const { tegata, proxy } = await behindProxy();
  const elsewhere = await startListener();
  servers.push(elsewhere);
  proxy.intercept = (_, response) => response.writeHead(302, { location: elsewhere.url }).end();
  expect((await doctor(tegata)).issuer).toMatch(/^failed: Discovery redirects/);
  proxy.intercept = (_, response) => response.end(JSON.stringify({ issuer: '\x1b[2J', jwks_uri: elsewhere.url }));
  const { stdout } = await tegata.run('doctor');
  expect(stdout).toMatch(/^failed +issuer .*calls itself \\u001b\[2J/m);
  expect(stdout).toMatch(/^failed +keys .*outside the issuer/m);
  expect(elsewhere.requests).toEqual([]);
});

test('an issuer that is down, or never answers, does not stop the other checks', async () => {
  const tegata = await prepare();
  await tegata.json('users', 'list');
  expect((await doctor(tegata)).issuer).toMatch(/^failed: .*ECONNREFUSED/);
  const proxy = await startProxy(tegata.port, tegata.port + 1);
  servers.push(proxy);
  proxy.intercept = () => true;
  expect(await doctor(tegata, '--timeout', '3s')).toMatchObject({
    code: 1,
    stderr: 'Failed: issuer.\n',
    issuer: expect.stringContaining('no answer within 3s'),
    store: expect.stringMatching(/^ok/),
  });
  expect((await tegata.run('doctor', '--timeout', '5')).stderr).toContain('such as 30s');
});
