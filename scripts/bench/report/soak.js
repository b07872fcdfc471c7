import { median } from '../measure/statistics.js';
import { TARGETS } from '../targets/targets.js';
import { LIMITS } from './limits.js';
import { failures, goal, goals, sections, table, whole } from './markdown.js';

const PERIODS = 5;

export function reportSoak({ targets }, { duration, operations, concurrency }) {
  const all = Object.entries(targets).map(([name, result]) => ({
    ...TARGETS[name],
    ...result,
    periods: periodsOf(result.samples, duration),
  }));
  const heads = ['Up to second', 'Operations so far', 'Median MiB', 'Highest MiB'];
  const row = ({ end, done, medianMiB, highestMiB }) => [whole(end), done, medianMiB, highestMiB];
  return sections(
    `${concurrency} at once for ${duration} s, going round: ${operations.join(', ')}.`,
    ...all.map(({ label, periods }) => table(label, heads, periods.map(row))),
    goals(all.filter(({ peer }) => !peer).flatMap(soakGoals)),
    failures(all.flatMap(({ label, error }) => (error ? `${label}: ${error}` : []))),
  );
}

/** Medians, because memory rises and falls with each collection. */
function periodsOf(samples, duration) {
  const periodOf = ({ seconds }) => Math.min(PERIODS, Math.ceil((seconds * PERIODS) / duration));
  return [...Map.groupBy(samples, periodOf)].map(([period, group]) => {
    const sizes = group.map(({ residentMiB }) => residentMiB);
    const end = (period * duration) / PERIODS;
    return { end, done: group.at(-1).done, medianMiB: median(sizes), highestMiB: Math.max(...sizes) };
  });
}

function soakGoals({ label, error, periods, peakMiB }) {
  // In the first fifth the heap and the caches are still finding their size.
  const growth = error ? undefined : periods[PERIODS - 1]?.medianMiB / periods[1]?.medianMiB;
  return [
    goal(`${label}: memory in the last fifth, against the second`, growth, 'at most', LIMITS.soakGrowth, '×'),
    goal(`${label}: memory under load`, peakMiB, 'at most', LIMITS.loadedMiB, ' MiB'),
  ];
}
