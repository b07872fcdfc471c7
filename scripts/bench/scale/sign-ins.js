import { randomInt } from 'node:crypto';
import { Browser } from '../client/browser.js';
import { OPERATIONS } from '../client/operations.js';
import { drive, measure, newVisitors } from '../measure/load.js';
import { median } from '../measure/statistics.js';
import { peakMiB } from '../system/proc.js';
import { startServer } from '../targets/start-server.js';
import { prepareTegata } from '../targets/tegata.js';
import { personOf } from './population.js';
import { seededStore } from './seeded-store.js';

const ROUNDS = 5;

async function startOn(defer, size, options) {
  const prepare = async (context) => {
    const { store, session } = await seededStore(context.folder, size);
    return { ...prepareTegata(context, store), session, nextPerson: () => personOf(randomInt(size.accounts)) };
  };
  const server = await startServer(defer, `scale-${size.accounts}`, { prepare }, { ...options, accounts: 0 });
  // Shows that the seeded sessions are live, and not just rows.
  const browser = new Browser(server.http);
  browser.keep(server.session.cookie);
  await OPERATIONS.silent.run(server, { browser, tokens: { sub: server.session.sub } });
  return server;
}

/** Random accounts sign in. The stores take turns, so that a drift in the machine's speed falls on both. */
export async function compareSignIns(defer, sizes, options) {
  const stores = [];
  for (const size of sizes) stores.push({ size, server: await startOn(defer, size, options), rounds: [] });
  for (const store of stores) {
    store.visitors = await newVisitors(store.server, options.concurrency);
    await drive(store.server, store.visitors, ['signin'], options.warmup);
  }
  for (let round = 0; round < ROUNDS; round++) {
    for (const { server, visitors, rounds } of stores) {
      rounds.push(await measure(server, visitors, 'signin', options.duration / ROUNDS));
    }
  }
  return { stores: stores.map(summarise) };
}

function summarise({ size, server, rounds }) {
  const medians = ['cpuMs', 'perSecond', 'p50Ms', 'p99Ms'].map((key) => [key, median(rounds.map((each) => each[key]))]);
  return { ...size, ...Object.fromEntries(medians), peakMiB: peakMiB(server.pid), rounds };
}
