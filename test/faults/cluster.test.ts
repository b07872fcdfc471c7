import { decodeProtectedHeader } from 'jose';
import { SECOND } from '../../src/time.ts';
import { Deployment } from '../support/deployment.ts';
import { describeWith } from '../support/fixtures.ts';
import { eventually, freePort } from '../support/ports.ts';
import { stopProcess } from '../support/processes.ts';
import { Crowd } from './crowd.ts';
import { startNginx } from './nginx.ts';
import { startReplicaSet } from './replica-set.ts';

describeWith('MONGOD', 'NGINX')('two nodes behind nginx with TLS, on a replica set', () => {
  const stops = [];
  afterAll(async () => {
    for (const stop of stops.toReversed()) await stop();
  });

  test('lose nothing when a node is killed, the primary is killed, and the keys rotate', async () => {
    const set = await startReplicaSet();
    stops.push(set.stop);
    const port = await freePort();
    const settings = {
      issuer: `https://localhost:${port}`,
      store: set.url,
      trusted_proxies: 'loopback',
      rate_limit: false,
    };
    const tegata = await Deployment.start('mongodb', settings, 2);
    stops.push(() => tegata.stop());
    stops.push(
      await startNginx(
        tegata.folder,
        port,
        tegata.nodes.map((node) => node.port),
      ),
    );
    tegata.fetch = (url, init) =>
      fetch(url.startsWith('/') ? tegata.issuer + url : url, { redirect: 'manual', ...init });
    const crowd = new Crowd(tegata);
    crowd.start(4);
    stops.push(() => crowd.stop());
    await crowd.signIns(10);
    expect(tegata.nodes.map(({ printed }) => printed.stdout.includes('"route":"token"'))).toEqual([true, true]);

    await stopProcess(tegata.nodes[0].child);
    await crowd.signIns(10);
    await tegata.startNode(0, tegata.port);
    await crowd.signIns(10);

    const primary = await set.primary();
    const outagesBefore = crowd.outages;
    await primary.kill();
    await crowd.signIns(10);
    expect(crowd.outages).toBeGreaterThan(outagesBefore);
    await primary.restart();

    const keys = await tegata.json('keys', 'rotate', '--now');
    const { kid } = keys.find(({ alg, status }) => alg === 'RS256' && status === 'signing');
    await eventually(
      () => crowd.idTokens.slice(-10).every((token) => decodeProtectedHeader(token).kid === kid),
      30_000,
    );
    await crowd.stop();

    expect(crowd.wrong).toEqual([]);
    expect(await crowd.audit()).toEqual([]);
    for (const token of crowd.idTokens) await tegata.app().verify(token);
    const pause = Math.max(...crowd.signInTimes.map((time, index) => time - (crowd.signInTimes[index - 1] ?? time)));
    process.stderr.write(
      `${crowd.people.length} accounts, ${crowd.spent.length} replays, longest pause ${Math.round(pause)} ms\n`,
    );
    expect(pause).toBeLessThan(15 * SECOND);
  }, 400_000);
});
