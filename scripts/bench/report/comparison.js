import { OPERATIONS } from '../client/operations.js';
import { errorsOf } from '../modes/compare.js';
import { TARGETS } from '../targets/targets.js';
import { LIMITS } from './limits.js';
import { failures, figure, goal, goals, sections, table, whole } from './markdown.js';

const WARM_JIT_SHARE = 0.1;
const METHOD = `CPU is user and system time of all the server's threads, for one operation. It leaves out a database in \
another process and a JVM's compiler threads, which have their own columns.`;

export function reportComparison({ floorMs, targets }, options) {
  const all = Object.entries(targets).map(([name, result]) => ({ ...TARGETS[name], ...result }));
  const ran = all.filter(({ error }) => !error);
  const page = ran.find((target) => target.page?.files)?.page;
  return sections(
    `The floor, one ES256 verification and one RS256-2048 signature, is ${figure(floorMs)} ms of CPU.`,
    `${options.concurrency} at once for ${options.duration} s, over ${whole(options.accounts)} accounts. ${METHOD}`,
    ...options.operations.map((operation) => operationTable(ran, operation)),
    ...ran.map(warmthWarning),
    table(
      'Memory and start',
      ['Server', 'Version', 'Idle MiB', 'Peak MiB', 'Start to ready ms'],
      ran.map((it) => [
        it.label,
        [it.version, it.database].filter(Boolean).join(', '),
        it.idleMiB,
        it.peakMiB,
        it.startMs,
      ]),
    ),
    page && pageTable(page),
    goals([...cpuGoals(targets, floorMs), ...footprintGoals(targets), ...pageGoals(page)]),
    failures(all.flatMap((target) => errorsOf(target).map((error) => `${target.label}, ${error}`))),
  );
}

function operationTable(targets, operation) {
  const heads = [
    'Server',
    'CPU ms',
    'Per CPU second',
    'Per second',
    'p50 ms',
    'p99 ms',
    'Database CPU ms',
    'JIT CPU ms',
  ];
  const rows = targets.map(({ label, operations }) => {
    const { cpuMs, perSecond, p50Ms, p99Ms, databaseCpuMs, jitMs } = operations[operation];
    return [label, cpuMs, 1000 / cpuMs, perSecond, p50Ms, p99Ms, databaseCpuMs, jitMs];
  });
  return table(OPERATIONS[operation].label, heads, rows);
}

/** Code that still waits for the compiler runs slowly, and leaving out the compiler's own time does not undo that. */
function warmthWarning({ label, operations }) {
  const cold = Object.keys(operations).filter(
    (name) => operations[name].jitMs > WARM_JIT_SHARE * operations[name].cpuMs,
  );
  if (cold.length === 0) return '';
  return `**${label} was not fully warm** in: ${cold.join(', ')}. Those figures understate it; raise \`--jvm-warmup\`.`;
}

function pageTable({ files }) {
  const kept = (cachedForGood) => ({ true: 'yes', false: 'no' })[cachedForGood];
  const rows = files.map((file) => [file.name, file.bytes, file.encoding ?? 'none', kept(file.cachedForGood)]);
  return table('The sign-in page', ['File', 'Bytes sent', 'Compression', 'Cached for good'], rows);
}

const namesOf = (isPeer) => Object.keys(TARGETS).filter((name) => Boolean(TARGETS[name].peer) === isPeer);

function cpuGoals(targets, floorMs) {
  const cpu = (name, operation) => targets[name]?.operations?.[operation]?.cpuMs;
  const against = (peer, operation) => {
    const name = `${OPERATIONS[operation].label}: per CPU second on SQLite, against ${TARGETS[peer].label}`;
    return goal(name, cpu(peer, operation) / cpu('sqlite', operation), 'at least', LIMITS.timesEachPeer, '×');
  };
  const floors = cpu('sqlite', 'signin') / floorMs;
  return [
    goal('CPU for a sign-in on SQLite, against the floor', floors, 'at most', LIMITS.timesTheFloor, '×'),
    ...namesOf(true).flatMap((peer) => [against(peer, 'signin'), against(peer, 'refresh')]),
  ];
}

function footprintGoals(targets) {
  return namesOf(false).flatMap((name) => {
    const { label } = TARGETS[name];
    const { idleMiB, peakMiB, startMs } = targets[name] ?? {};
    const share = startMs / targets.keycloak?.startMs;
    return [
      goal(`${label}: memory when idle`, idleMiB, 'at most', LIMITS.idleMiB, ' MiB'),
      goal(`${label}: memory under load`, peakMiB, 'at most', LIMITS.loadedMiB, ' MiB'),
      goal(`${label}: start to ready, against Keycloak`, share, 'at most', LIMITS.shareOfKeycloakStart, '×'),
    ];
  });
}

function pageGoals(page) {
  const assets = page?.files.filter((file) => 'cachedForGood' in file);
  const kept = assets?.filter((file) => file.cachedForGood);
  return [
    goal('The sign-in page with all it loads', page?.bytes / 1000, 'under', LIMITS.pageKilobytes, ' kB'),
    goal('Assets that are cached for good', (100 * kept?.length) / assets?.length, 'at least', 100, '%'),
  ];
}
