import { setTimeout as sleep } from 'node:timers/promises';
import { measureFloor } from '../measure/floor.js';
import { drive, measure, newVisitors } from '../measure/load.js';
import { measurePageWeight } from '../measure/page-weight.js';
import { withCleanup } from '../system/cleanup.js';
import { peakMiB, residentMiB } from '../system/proc.js';
import { attempt } from '../system/progress.js';
import { enrolPeople, startServer } from '../targets/start-server.js';
import { TARGETS, warmupOf } from '../targets/targets.js';

const SETTLING_MS = 3000;
const LEAD_IN_SHARE = 0.25;

/** One target at a time, so that each has the machine to itself. */
export async function compare(options) {
  const targets = {};
  for (const name of options.targets) {
    const work = () => withCleanup((defer) => measureTarget(defer, name, options));
    targets[name] = await attempt(`${name}: starting`, work);
  }
  const own = options.targets.filter((name) => !TARGETS[name].peer);
  const floorMs = targets.sqlite?.operations?.signin?.floorMs ?? measureFloor();
  return { floorMs, targets, failed: own.some((name) => errorsOf(targets[name]).length > 0) };
}

export function errorsOf({ error, warmup, page, operations }) {
  const parts = Object.entries({ run: { error }, warmup, page, ...operations });
  return parts.flatMap(([part, result]) => (result?.error ? `${part}: ${result.error}` : []));
}

async function measureTarget(defer, name, options) {
  const target = TARGETS[name];
  const { concurrency, duration } = options;
  const server = await startServer(defer, name, target, options);
  await sleep(SETTLING_MS);
  const idleMiB = residentMiB(server.pid);
  await enrolPeople(server);

  const warmup = await attempt(`${name}: warming up`, async () =>
    drive(server, await newVisitors(server, concurrency), options.operations, warmupOf(target, options)),
  );
  const operations = {};
  for (const operation of options.operations) {
    operations[operation] = await attempt(`${name}: ${operation}`, async () => {
      const visitors = await newVisitors(server, concurrency);
      await drive(server, visitors, [operation], duration * LEAD_IN_SHARE);
      const result = await measure(server, visitors, operation, duration);
      // Right beside the sign-ins that it is compared with, because a shared machine's speed drifts.
      return operation === 'signin' ? { ...result, floorMs: measureFloor() } : result;
    });
  }
  return {
    version: server.version,
    database: server.database?.name,
    startsMs: server.startsMs,
    startMs: Math.min(...server.startsMs.slice(1)),
    idleMiB,
    peakMiB: peakMiB(server.pid),
    warmup,
    operations,
    page: target.peer ? undefined : await attempt(`${name}: page weight`, () => measurePageWeight(server)),
  };
}
