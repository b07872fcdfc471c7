import { existsSync } from 'node:fs';
import { describeWith, useOwnDeployments } from '../support/fixtures.ts';
import { useMailServer } from '../support/smtp.ts';
import { newStoreLocation, STORES, withMongo, withSqlite } from '../support/stores.ts';
import { doctor } from './support.ts';

const { prepare, start } = useOwnDeployments();

describe.each(STORES)('doctor on %s', (store) => {
  const alter = ({ config }, sql: string, mongo) =>
    store === 'sqlite' ? withSqlite(config.store, (database) => database.exec(sql)) : withMongo(config.store, mongo);

  test('a sound store passes, and a wrong secret does not', async () => {
    const tegata = await start(store);
    const passed = expect.stringMatching(/^ok/);
    expect(await doctor(tegata)).toMatchObject({
      code: 0,
      keys: passed,
      store: passed,
      indexes: passed,
      proxy: passed,
    });
    tegata.env.TEGATA_SECRET = 'x'.repeat(32);
    expect(await doctor(tegata)).toMatchObject({
      code: 1,
      store: passed,
      secret: expect.stringMatching(/^failed: TEGATA_SECRET is not the secret/),
      keys: expect.stringMatching(/^skipped/),
    });
  });

  test('an issuer that is served from another store is found out', async () => {
    const { issuer } = await start(store);
    const tegata = await prepare(store, { issuer });
    expect((await doctor(tegata)).store).toMatch(/^failed: .*has never been used/);
    // The doctor itself has not made one.
    expect((await doctor(tegata)).store).toMatch(/^failed: .*has never been used/);
    expect(existsSync(tegata.config.store)).toBe(false);
    await tegata.json('users', 'list');
    expect((await doctor(tegata)).keys).toMatch(/^failed: None of the published keys/);
  });

  test('a missing index is named, and the advice mends it', async () => {
    const tegata = await start(store);
    await alter(tegata, 'DROP INDEX jobs_by_due', (db) => db.collection('jobs').dropIndex('due'));
    const { indexes } = await doctor(tegata);
    expect(indexes).toMatch(/^failed: Missing or altered: jobs(_by_|\.)due\. /);
    await alter(tegata, indexes.split('run: ')[1], () => {});
    expect((await doctor(tegata)).indexes).toMatch(/^ok/);
  });

  test('an index of the right name and the wrong kind is named', async () => {
    const tegata = await prepare(store);
    await tegata.json('users', 'list');
    await alter(tegata, 'DROP INDEX jobs_by_due; CREATE INDEX jobs_by_due ON jobs (attempts)', async (db) => {
      await db.collection('accounts').dropIndex('keys');
      await db.collection('accounts').createIndex({ keys: 1 }, { name: 'keys', sparse: true });
    });
    expect((await doctor(tegata)).indexes).toMatch(/^failed: .*(DROP INDEX jobs_by_due|accounts.dropIndex\("keys"\))/);
  });

  test('a newer format asks for an upgrade', async () => {
    const tegata = await prepare(store);
    await tegata.json('users', 'list');
    await alter(tegata, 'PRAGMA user_version = 99', (db) =>
      db.collection('format').updateOne({}, { $set: { version: 99 } }),
    );
    expect((await doctor(tegata)).store).toMatch(/^failed: .*format 99\. Upgrade/);
  });

  test('a clock that is out is measured', async () => {
    const tegata = await start(store);
    // Only commands started from here on get this offset.
    tegata.clockOffset = -15_000;
    expect((await doctor(tegata)).clock).toMatch(/^warning: This machine is 1\d s behind the issuer/);
    tegata.clockOffset = 125_000;
    const { clock } = await doctor(tegata);
    expect(clock).toMatch(/^failed: This machine is 12\d s ahead of the issuer/);
    expect(/12\d s ahead of MongoDB/.test(clock)).toBe(store === 'mongodb');
  });
});

describeWith('MONGODB_URL')('doctor and MongoDB', () => {
  test('the kind of server is stated', async () => {
    const tegata = await prepare('mongodb');
    const { setName } = await withMongo(tegata.config.store, (db) => db.command({ hello: 1 }));
    expect((await doctor(tegata)).replicas).toMatch(setName ? /replica set has/ : /^warning: MongoDB is standalone/);
  });

  test('a server that is away is reported without its password', async () => {
    const tegata = await start('sqlite');
    const { store } = tegata.config;
    tegata.configure({ store: newStoreLocation('mongodb', '', `mongodb://me:hunter2@127.0.0.1:${tegata.port + 1}`) });
    const found = await doctor(tegata, '--timeout', '6s');
    tegata.configure({ store });
    expect(found).toMatchObject({ issuer: expect.stringMatching(/^ok/), store: expect.stringMatching(/ECONNREFUSED/) });
    expect(found.stdout + found.stderr).not.toContain('hunter2');
  });
});

describe('SMTP', () => {
  const mail = useMailServer();

  test('is signed in to, and a wrong password is told from a wrong port', async () => {
    const tegata = await prepare();
    const smtpWith = async (changes) => {
      tegata.configure({ smtp: { ...mail.settings, username: 'me', ...changes } });
      return (await doctor(tegata)).smtp;
    };
    expect(await smtpWith({ password: 'right' })).toMatch(/^ok/);
    expect(await smtpWith({ password: mail.refusedPassword })).toMatch(/^failed: .*Check "username" and "password"/);
    expect(await smtpWith({ password: 'right', port: tegata.port })).toMatch(/^failed: .*ECONNREFUSED.*Check "host"/);
  });
});
