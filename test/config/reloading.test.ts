import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { WIKI } from '../support/deployment.ts';
import { times, useOwnDeployments } from '../support/fixtures.ts';
import { eventually } from '../support/ports.ts';
import { STORES } from '../support/stores.ts';

const { start } = useOwnDeployments();
const knows = async (tegata, client_id) => (await tegata.fetch(tegata.app().request({ client_id }).url)).status === 303;

test('a new client is picked up from a plain save, a rename and a symlink swap', async () => {
  const tegata = await start();
  const at = (name) => join(tegata.folder, name);
  const withClient = (client_id) => stringify({ ...tegata.config, clients: [{ ...WIKI, client_id }] });
  const swapTo = (name) => {
    mkdirSync(at(name));
    writeFileSync(at(`${name}/config`), withClient(name));
    symlinkSync(name, at('next'));
    renameSync(at('next'), at('current'));
  };

  writeFileSync(tegata.configFile, withClient('saved'));
  await eventually(() => knows(tegata, 'saved'));
  writeFileSync(at('draft'), withClient('renamed'));
  renameSync(at('draft'), tegata.configFile);
  await eventually(() => knows(tegata, 'renamed'));
  swapTo('first');
  rmSync(tegata.configFile);
  symlinkSync('current/config', tegata.configFile);
  await eventually(() => knows(tegata, 'first'));
  swapTo('other');
  await eventually(() => knows(tegata, 'other'));
  expect(await knows(tegata, 'first')).toBe(false);
});

test('a broken file leaves the last good config running, and a secret file that comes late is noticed', async () => {
  const tegata = await start();
  const { tokens } = await tegata.person();
  const app = tegata.app();
  tegata.configure({ clients: [{ ...WIKI, client_secret: undefined, client_secret_file: 'late' }] });
  expect((await tegata.logged(/last good one stays/)).problems[0]).toMatch(/tegata.yaml:\d+:\d+ .*no such file/);
  expect((await app.introspect(tokens.access_token)).active).toBe(true);
  writeFileSync(join(tegata.folder, 'late'), 'changed\n');
  await eventually(async () => (await app.introspect(tokens.access_token)).error === 'invalid_client');
  writeFileSync(join(tegata.folder, 'late'), WIKI.client_secret);
  await eventually(async () => (await app.introspect(tokens.access_token)).active);
});

test('a change that needs a restart says so, and the rest is applied', async () => {
  const tegata = await start();
  const changed = { ...tegata.config, issuer: 'https://new.example', clients: [{ ...WIKI, client_id: 'added' }] };
  writeFileSync(tegata.configFile, stringify(changed));
  expect((await tegata.logged(/restart is needed/)).keys).toEqual(['issuer']);
  expect(await knows(tegata, 'added')).toBe(true);
  expect((await (await tegata.fetch('/.well-known/openid-configuration')).json()).issuer).toBe(tegata.issuer);
});

test.each(STORES)('on %s, SIGHUP drops no request, and a removed client stops at once', async (store) => {
  const tegata = await start(store);
  const { passkey, tokens, sub } = await tegata.person();
  const app = tegata.app();
  const hangUps = setInterval(() => tegata.nodes[0].child.kill('SIGHUP'), 60);
  const signIns = await Promise.all(times(24, () => app.signIn(tegata.visitor(), passkey))).finally(() =>
    clearInterval(hangUps),
  );
  expect(signIns.every(({ claims }) => claims.sub === sub)).toBe(true);
  await tegata.logged(/"clients":1.*config reloaded/);

  tegata.configure({ clients: [] });
  await tegata.logged(/"clients":0/);
  expect([(await app.userinfo(tokens)).status, (await app.refresh(tokens)).error]).toEqual([401, 'invalid_client']);
});
