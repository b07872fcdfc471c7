// Loaded into a command with --import. Its peak memory can be read only while it lives, so it hands that over itself.
import { readFileSync, writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

const STATUS_PIPE = 3;

if (isMainThread) process.on('exit', () => writeSync(STATUS_PIPE, readFileSync('/proc/self/status')));
