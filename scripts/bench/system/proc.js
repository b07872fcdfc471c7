// What Linux knows of a process and its descendants: Keycloak runs under a shell, and PostgreSQL forks.
import { readdirSync, readFileSync } from 'node:fs';
import { run } from '../../test-parts.js';

const JIT_THREAD = /^C[12] Compiler/;
let ticksPerSecond;

/** Empty for a process or thread that ended after it was listed. */
function read(path) {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch (error) {
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return '';
    throw error;
  }
}

/** proc_pid_stat(5). The name comes first and may itself hold spaces and brackets. */
function stat(path) {
  const [, name, rest] = /\((.*)\) (.*)/s.exec(read(`${path}/stat`)) ?? [];
  if (!rest) return [];
  const fields = rest.split(' ').map(Number);
  return [{ path, name, parent: fields[1], own: fields[11] + fields[12], reaped: fields[13] + fields[14] }];
}

function family(pid) {
  const all = readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) ? stat(Number(name)) : []));
  const members = all.filter(({ path }) => path === pid);
  for (const member of members) members.push(...all.filter(({ parent }) => parent === member.path));
  return members;
}

function livingFamily(pid) {
  const members = family(pid);
  if (members.length === 0) throw new Error(`process ${pid} has ended`);
  return members;
}

export const familyIds = (pid) => family(pid).map(({ path }) => path);

const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);

function toMilliseconds(ticks) {
  ticksPerSecond ??= Number(run('getconf', ['CLK_TCK']));
  return (ticks * 1000) / ticksPerSecond;
}

/** User and system time of every thread so far. */
export function cpuMs(pid) {
  return toMilliseconds(sum(livingFamily(pid), ({ own, reaped }) => own + reaped));
}

/** The part of that which a JVM spent compiling. */
export function jitMs(pid) {
  const threads = livingFamily(pid).flatMap(({ path }) =>
    readdirSync(`/proc/${path}/task`).flatMap((id) => stat(`${path}/task/${id}`)),
  );
  return toMilliseconds(sum(threads, ({ name, own }) => (JIT_THREAD.test(name) ? own : 0)));
}

export function statusMiB(status, field) {
  return Number(new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(status)?.[1] ?? 0) / 1024;
}

const memoryMiB = (pid, field) => sum(livingFamily(pid), ({ path }) => statusMiB(read(`${path}/status`), field));
export const residentMiB = (pid) => memoryMiB(pid, 'VmRSS');
export const peakMiB = (pid) => memoryMiB(pid, 'VmHWM');
