import { availableParallelism, cpus, loadavg, release, totalmem } from 'node:os';

export function describeMachine() {
  const at = `${new Date().toISOString().slice(0, 19)}Z`;
  const hardware = `${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  const software = `Linux ${release()}, Node ${process.versions.node}`;
  const summary = `${at}. ${hardware}; ${software}. Load average at the start: ${loadavg()[0].toFixed(2)}.`;
  return { at, hardware, software, summary };
}
