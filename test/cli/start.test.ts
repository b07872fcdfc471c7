import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { useOwnDeployments } from '../support/fixtures.ts';
import { freePort } from '../support/ports.ts';
import { stopProcess } from '../support/processes.ts';
import { STORES, withMongo, withSqlite } from '../support/stores.ts';

const { prepare, start } = useOwnDeployments();

async function expectOneLine(tegata, message: RegExp) {
  const { code, stdout, stderr } = await tegata.run('serve');
  expect({ code, stdout, lines: stderr.trim().split('\n') }).toEqual({
    code: 1,
    stdout: '',
    lines: [expect.stringMatching(message)],
  });
  return stderr;
}

describe('the start ends with one clear message on', () => {
  test('a bad config', async () => {
    await expectOneLine(
      await prepare('sqlite', { issuer: 'http://id.example.com' }),
      /tegata.yaml:1:1 {2}issuer: must start with https/,
    );
  });

  test('a missing config', async () => {
    const tegata = await prepare();
    rmSync(tegata.configFile);
    await expectOneLine(tegata, /no such file/);
  });

  test('a taken port', async () => {
    await expectOneLine(await start(), /port is in use/);
  });

  test('a MongoDB that is not there, without showing its password', async () => {
    const [tegata, port] = [await prepare(), await freePort()];
    const { store } = tegata.config;
    tegata.configure({ store: `mongodb://admin:hunter2@127.0.0.1:${port}/x` });
    const stderr = await expectOneLine(tegata, new RegExp(`Cannot open the MongoDB store at 127.0.0.1:${port}`));
    tegata.configure({ store });
    expect(stderr).not.toContain('hunter2');
  });

  test('a store that is not a database, which is left as it is', async () => {
    const tegata = await prepare('sqlite', { store: '.' });
    const file = join(tegata.folder, 'tegata.sqlite');
    writeFileSync(file, 'precious text'.repeat(100));
    await expectOneLine(tegata, /Cannot open the store .* not a database/);
    expect(readFileSync(file, 'utf8')).toBe('precious text'.repeat(100));
  });

  test('a short secret', async () => {
    const tegata = await prepare();
    tegata.env.TEGATA_SECRET = 'short';
    await expectOneLine(tegata, /TEGATA_SECRET has 5 characters/);
  });

  test('a used store whose secret file is gone', async () => {
    const tegata = await prepare();
    await tegata.json('users', 'add', 'ada');
    rmSync(join(tegata.config.store, 'secret'));
    await expectOneLine(tegata, /secret is missing/);
  });

  test.each(STORES.filter((store) => store === 'mongodb'))('%s with no secret', async (store) => {
    const tegata = await prepare(store);
    tegata.env.TEGATA_SECRET = undefined;
    await expectOneLine(tegata, /MongoDB needs TEGATA_SECRET/);
  });

  test.each(STORES)('a wrong secret for %s, and the right one still works', async (store) => {
    const tegata = await prepare(store);
    await tegata.json('users', 'add', 'ada');
    const right = tegata.env.TEGATA_SECRET;
    tegata.env.TEGATA_SECRET = 'wrong'.repeat(8);
    await expectOneLine(tegata, /not the secret that this store was sealed with/);
    tegata.env.TEGATA_SECRET = right;
    expect((await tegata.json('users', 'add', 'bob')).username).toBe('bob');
  });

  test.each(STORES)('a %s store of a newer format', async (store) => {
    const tegata = await prepare(store);
    await tegata.json('users', 'add', 'ada');
    if (store === 'sqlite') await withSqlite(tegata.config.store, (db) => db.exec('PRAGMA user_version = 99'));
    else await withMongo(tegata.config.store, (db) => db.collection('format').updateOne({}, { $set: { version: 99 } }));
    await expectOneLine(tegata, /format 99.*Upgrade Tegata/);
  });
});

test('the embedded store and its secret are private', async () => {
  const { config } = await start();
  const modes = ['.', 'secret', 'tegata.sqlite', 'tegata.sqlite-wal'].map(
    (name) => statSync(join(config.store, name)).mode & 0o777,
  );
  expect(modes).toEqual([0o700, 0o600, 0o600, 0o600]);
});

test('TEGATA_SECRET_FILE is the same secret, whatever its line ending', async () => {
  const tegata = await prepare();
  const secret = 'long enough '.repeat(3).trim();
  tegata.env.TEGATA_SECRET = secret;
  await tegata.json('users', 'add', 'ada');
  writeFileSync(join(tegata.folder, 'root'), `\ufeff${secret}\r\n`);
  Object.assign(tegata.env, { TEGATA_SECRET: undefined, TEGATA_SECRET_FILE: 'root' });
  expect((await tegata.json('users', 'add', 'bob')).username).toBe('bob');
});

test.each(STORES)('SIGTERM ends a server on %s cleanly', async (store) => {
  const tegata = await start(store);
  await tegata.person();
  await stopProcess(tegata.nodes[0].child, 'SIGTERM');
  expect([tegata.nodes[0].child.exitCode, tegata.nodes[0].printed.stderr]).toEqual([0, '']);
});
