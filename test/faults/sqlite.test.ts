import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { useOwnDeployments } from '../support/fixtures.ts';
import { eventually } from '../support/ports.ts';
import { hasEnded } from '../support/processes.ts';
import { withSqlite } from '../support/stores.ts';
import { Crowd } from './crowd.ts';

const { start } = useOwnDeployments();
let crowd: Crowd;
afterEach(() => crowd?.stop());

async function startUnderLoad() {
  const tegata = await start('sqlite', { rate_limit: false, log_level: 'warn' });
  crowd = new Crowd(tegata);
  crowd.start(3);
  return tegata;
}

async function expectNothingLost(tegata) {
  await crowd.stop();
  expect(crowd.outages).toBeGreaterThan(0);
  expect(crowd.wrong).toEqual([]);
  expect(await crowd.audit()).toEqual([]);
  const check = (db) => db.prepare('PRAGMA integrity_check').get().integrity_check;
  expect(await withSqlite(tegata.config.store, check)).toBe('ok');
}

test('20 rounds of kill -9 under load lose nothing that was acknowledged', async () => {
  const tegata = await startUnderLoad();
  for (let round = 0; round < 20; round++) {
    await crowd.signIns(1);
    await sleep(round * 7);
    await tegata.restart();
  }
  await expectNothingLost(tegata);
}, 300_000);

// A limit on file size fails writes as a full disk does, and needs no privileges.
test('a full disk gives 503 and loses nothing, and service resumes when there is room', async () => {
  const tegata = await startUnderLoad();
  const { child } = tegata.nodes[0];
  const limit = (bytes) => execFileSync('prlimit', ['--pid', String(child.pid), `--fsize=${bytes}:`]);
  await crowd.signIns(3);
  limit(Math.min(statSync(join(tegata.config.store, 'tegata.sqlite-wal')).size, 500_000));
  await eventually(() => crowd.outages > 20);
  await eventually(async () => (await tegata.fetch('/readyz')).status === 503);
  expect(hasEnded(child)).toBe(false);
  limit('unlimited');
  await crowd.signIns(3);
  expect((await tegata.fetch('/readyz')).status).toBe(200);
  await tegata.restart();
  await expectNothingLost(tegata);
}, 120_000);
