import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync } from 'node:fs';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { BIN } from '../support/deployment.ts';
import { times, useOwnDeployments } from '../support/fixtures.ts';
import { accepts, eventually } from '../support/ports.ts';
import { capture, hasEnded, stopProcess } from '../support/processes.ts';

const { prepare, start } = useOwnDeployments();
const withMetrics = (settings) => (port) => ({ metrics: { port: port + 1 }, ...settings });
const metricsOf = async (tegata) => (await fetch(`http://127.0.0.1:${tegata.port + 1}/metrics`)).text();
const pidsAt = (tegata, pattern) => tegata.logLines(pattern).map(({ pid }) => pid);
const LISTENING = /"listening"/;

test('metrics are on their own port, and no request can add a label', async () => {
  const tegata = await start('sqlite', withMetrics({}));
  const { passkey, sub } = await tegata.person();
  await tegata.app().signIn(tegata.visitor(), passkey);
  for (const path of ['/stray', '/enroll/stray', '/auth/stray', '/assets/stray', '/auth?client_id=stray']) {
    await tegata.fetch(path);
  }
  await tegata.fetch('/token', { method: 'PURGE' });
  const metrics = await metricsOf(tegata);
  expect(metrics).toContain('tegata_events_total{event="signin.succeeded"} 1');
  expect(metrics).toContain('tegata_http_request_duration_seconds_count{route="token",method="POST",status="200"} 2');
  expect(metrics).toContain('tegata_store_up 1');
  expect(metrics).not.toMatch(new RegExp(`stray|PURGE|${sub}`));
  expect((await tegata.fetch('/metrics')).status).toBe(404);
  expect((await tegata.run('serve')).stderr).toMatch(/^Metrics: .* in use.*--metrics-port/);
});

test('a request id joins the answer to its lines in the log', async () => {
  const tegata = await start();
  const id = (await tegata.fetch('/enroll/unknown')).headers.get('x-request-id');
  await tegata.logged(new RegExp(`${id}.*"status"`));
  expect(tegata.logLines(new RegExp(id))).toMatchObject([{ error: 'link_invalid' }, { route: '/enroll/:token' }]);
  expect(tegata.nodes[0].printed.stderr).toBe('');
});

// Linux's /dev/full refuses every write as a full disk does.
(existsSync('/dev/full') ? test : test.skip)('a log on a full disk does not stop the server', async () => {
  const tegata = await prepare();
  const log = openSync('/dev/full', 'w');
  const child = spawn(process.execPath, [BIN, 'serve', '--config', tegata.configFile], {
    stdio: ['ignore', log, 'pipe'],
  });
  closeSync(log);
  tegata.nodes.push({ port: tegata.port, child, printed: capture(child) });
  await eventually(() => hasEnded(child) || accepts(tegata.port), 40_000);
  expect((await tegata.person()).tokens.claims.acr).toBe('phr');
});

test.each([1, 2])('SIGTERM lets a request finish, with workers: %i', async (workers) => {
  const tegata = await start('sqlite', { workers });
  const body = 'grant_type=refresh_token&refresh_token=x&client_id=wiki&client_secret=the-secret-of-the-wiki';
  const socket = connect(tegata.port, '127.0.0.1');
  const headers = `Content-Type: application/x-www-form-urlencoded\r\nContent-Length: ${body.length}`;
  socket.write(`POST /token HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\n${headers}\r\n\r\n`);
  await once(socket, 'readable');
  const { child } = tegata.nodes[0];
  const stopped = stopProcess(child, 'SIGTERM');
  await eventually(async () => !(await accepts(tegata.port)));
  socket.write(body);
  expect(await text(socket)).toContain('invalid_grant');
  await stopped;
  expect(child.exitCode).toBe(0);
});

test('workers share the port and the metrics, reload together, and are replaced', async () => {
  const tegata = await start('sqlite', withMetrics({ workers: 2 }));
  await eventually(() => pidsAt(tegata, LISTENING).length === 2);
  await Promise.all(times(6, () => tegata.person()));
  expect(new Set(pidsAt(tegata, /"route"/)).size).toBe(2);
  expect(await metricsOf(tegata)).toContain('tegata_events_total{event="account.created"} 6');

  tegata.nodes[0].child.kill('SIGHUP');
  await eventually(() => new Set(pidsAt(tegata, /config reloaded/)).size === 2);
  process.kill(pidsAt(tegata, LISTENING)[0], 'SIGKILL');
  await eventually(() => pidsAt(tegata, LISTENING).length === 3);

  // The log's pipe closes only when the last worker has gone.
  const allGone = once(tegata.nodes[0].child.stdout, 'close');
  await stopProcess(tegata.nodes[0].child);
  await allGone;
});

test('what stops a worker from starting is said once, and ends the command', async () => {
  const tegata = await prepare('sqlite', { workers: 3 });
  tegata.env.TEGATA_SECRET = 'short';
  const { code, stderr } = await tegata.run('serve');
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^TEGATA_SECRET has 5 characters.*\n$/)]);
});
