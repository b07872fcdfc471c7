import { COMMANDS } from '../scale/commands.js';
import { LIMITS } from './limits.js';
import { failures, goal, goals, sections, table, whole } from './markdown.js';

export function reportScale({ signIn, commands }) {
  const stores = signIn?.stores ?? [];
  const series = Object.entries(commands).map(([name, runs]) => ({ label: `\`${COMMANDS[name].label}\``, runs }));
  const runs = series.flatMap(({ label, runs }) => runs.map((run) => ({ label, ...run })));
  return sections(
    table(
      'Passkey sign-in on SQLite',
      ['Accounts', 'Live sessions', 'CPU ms', 'Per second', 'p50 ms', 'p99 ms', 'Peak MiB'],
      stores.map((it) => [
        whole(it.accounts),
        whole(it.sessions),
        it.cpuMs,
        it.perSecond,
        it.p50Ms,
        it.p99Ms,
        it.peakMiB,
      ]),
    ),
    table(
      'Commands',
      ['Command', 'Accounts', 'Peak MiB', 'Seconds'],
      runs.map(({ label, accounts, peakMiB, seconds }) => [label, whole(accounts), peakMiB, seconds]),
    ),
    goals([
      growthGoal('CPU per sign-in', stores, 'cpuMs', LIMITS.cpuAtScale),
      ...series.map(({ label, runs }) => growthGoal(`Memory of ${label}`, runs, 'peakMiB', LIMITS.commandGrowth)),
    ]),
    failures([
      ...(signIn?.error ? [`Sign-in: ${signIn.error}`] : []),
      ...runs.flatMap(({ label, accounts, error }) => (error ? `${label}, ${whole(accounts)} accounts: ${error}` : [])),
    ]),
  );
}

function growthGoal(name, [small, large], key, limit) {
  const sizes = large ? `, ${whole(large.accounts)} accounts against ${whole(small.accounts)}` : '';
  return goal(name + sizes, large?.[key] / small?.[key], 'at most', limit, '×');
}
