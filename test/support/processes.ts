import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';

export function hasEnded(child: ChildProcess) {
  return child.exitCode !== null || child.signalCode !== null;
}

export async function stopProcess(child: ChildProcess, signal: NodeJS.Signals = 'SIGKILL') {
  if (hasEnded(child)) return;
  const exited = once(child, 'exit');
  child.kill(signal);
  await exited;
}

/** Everything that the process prints, as it arrives. */
export function capture(child: ChildProcess) {
  const printed = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream]?.setEncoding('utf8').on('data', (text) => {
      printed[stream] += text;
    });
  }
  return printed;
}

export async function finished(child: ChildProcess) {
  const printed = capture(child);
  const [code] = await once(child, 'close');
  return { code, ...printed };
}
