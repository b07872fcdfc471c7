import { hash } from 'node:crypto';
import { closeSync, cpSync, fsyncSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../../test-parts.js';
import { cached, cacheFolder } from '../system/cache.js';
import { withCleanup } from '../system/cleanup.js';
import { startServer } from '../targets/start-server.js';
import { prepareTegata } from '../targets/tegata.js';

const FILL = join(import.meta.dirname, 'fill-store.js');
const FILL_LIMIT = 3_600_000;

/** A change to any of these may change what a seeded store holds. */
const FORMAT = [
  FILL,
  join(import.meta.dirname, 'population.js'),
  ...['sqlite/schema', 'account', 'sealer', 'sealed-records'].map((name) => `src/store/${name}.ts`),
  ...['sessions', 'grants'].map((name) => `src/oidc/${name}.ts`),
];

/** Has the product make the store and sign one person up, which gives the seeding its samples. */
function signUpOne(store) {
  return withCleanup(async (defer) => {
    const target = { prepare: (context) => prepareTegata(context, store) };
    const server = await startServer(defer, 'seed', target, { accounts: 1 });
    return [...(await server.enrol(server, server.people[0])).cookies.values()];
  });
}

function seed({ accounts, sessions }) {
  const format = hash('sha256', FORMAT.map((file) => readFileSync(file, 'utf8')).join()).slice(0, 8);
  // They take gigabytes.
  for (const name of readdirSync(cacheFolder('seeds'))) {
    if (!name.endsWith(format)) rmSync(join(cacheFolder('seeds'), name), { recursive: true });
  }
  return cached('seeds', `${accounts}-accounts-${sessions}-sessions-${format}`, async (draft) => {
    const store = join(draft, 'data');
    const cookies = await signUpOne(store);
    const printed = run(process.execPath, [FILL, store, accounts, sessions], { timeout: FILL_LIMIT });
    const { sampleCookie, cookie, sub } = JSON.parse(printed);
    const { name } = cookies.find(({ value }) => value === sampleCookie);
    writeFileSync(join(draft, 'session.json'), JSON.stringify({ cookie: `${name}=${cookie}`, sub }));
  });
}

/** A copy in `folder`, because every use changes a store. Gives it, and one of its live sessions. */
export async function seededStore(folder, size) {
  const original = await seed(size);
  const store = join(folder, 'data');
  cpSync(join(original, 'data'), store, { recursive: true });
  // Otherwise the server's first checkpoint would wait for the whole copy to reach the disk.
  const file = openSync(join(store, 'tegata.sqlite'), 'r');
  fsyncSync(file);
  closeSync(file);
  return { store, session: JSON.parse(readFileSync(join(original, 'session.json'), 'utf8')) };
}
