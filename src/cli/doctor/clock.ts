import type { Diagnosis } from '../../store/diagnosis.ts';
import { SECOND } from '../../time.ts';
import type { Answer } from './fetch-json.ts';
import { type Finding, failed, ok, skipped, warning } from './finding.ts';

const NOTICEABLE = 5 * SECOND;
/** About where apps begin to refuse a fresh ID token. */
const HARMFUL = 30 * SECOND;

export function checkClock(discovery: Answer | Error, store: Diagnosis | Error): Finding {
  const clocks = [
    { name: 'the issuer', offset: discovery instanceof Error ? undefined : offsetOf(discovery) },
    { name: 'MongoDB', offset: store instanceof Error ? undefined : store.clockOffset },
  ].flatMap(({ name, offset }) => (offset === undefined || Number.isNaN(offset) ? [] : { name, offset }));
  if (clocks.length === 0) return skipped('There is no other clock to compare with.');
  const astray = clocks.filter(({ offset }) => Math.abs(offset) > NOTICEABLE);
  if (astray.length === 0) return ok(`This machine agrees with ${clocks.map(({ name }) => name).join(' and ')}.`);
  const gaps = astray.map(
    ({ name, offset }) => `${Math.round(Math.abs(offset) / SECOND)} s ${offset > 0 ? 'behind' : 'ahead of'} ${name}`,
  );
  return (astray.some(({ offset }) => Math.abs(offset) > HARMFUL) ? failed : warning)(
    `This machine is ${gaps.join(' and ')}.`,
    'Turn on time synchronisation on each machine, as with: timedatectl set-ntp true',
  );
}

function offsetOf({ headers, receivedAt }: Answer): number {
  // The header is rounded down to the second.
  return Date.parse(headers.date ?? '') + SECOND / 2 - receivedAt;
}
