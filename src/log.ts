import { destination, type Logger, pino, stdTimeFunctions } from 'pino';

const MAX_BACKLOG = 1024 * 1024;

/** One JSON object a line. */
export function createLog(level: string, stream: 'stdout' | 'stderr' = 'stdout'): Logger {
  const output = destination({ dest: stream === 'stdout' ? 1 : 2, sync: true, maxLength: MAX_BACKLOG });
  // A log on a full disk loses lines. It must not end the process.
  output.on('error', () => {});
  return pino(
    { level, timestamp: stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    output,
  );
}
