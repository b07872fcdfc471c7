import { destination, type Logger, pino, stdTimeFunctions } from 'pino';

/** One JSON object a line. */
export function createLog(level: string, stream: 'stdout' | 'stderr' = 'stdout'): Logger {
  return pino(
    { level, timestamp: stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    destination({ dest: stream === 'stdout' ? 1 : 2, sync: true }),
  );
}
