import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

// A port lies unused between its choice and its server's start, so each Jest worker walks through a range of its own.
const PAIRS = 1000;
const FIRST_PORT = 12_000 + 2 * PAIRS * (Number(process.env.JEST_WORKER_ID ?? 0) % 10);
let pair = randomInt(PAIRS);

/** From below the ephemeral range, so that no outgoing connection takes it first. The next port is free too. */
export async function freePort(): Promise<number> {
  for (;;) {
    pair = (pair + 1) % PAIRS;
    const port = FIRST_PORT + 2 * pair;
    if ((await isFree(port)) && (await isFree(port + 1))) return port;
  }
}

async function isFree(port: number) {
  const server = createServer();
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
    await once(server.close(), 'close');
    return true;
  } catch {
    return false;
  }
}

export async function accepts(port: number) {
  const socket = connect(port, '127.0.0.1');
  const connected = await once(socket, 'connect').then(
    () => true,
    () => false,
  );
  socket.destroy();
  return connected;
}

/** Polls until `check` gives something truthy without throwing. */
export async function eventually<T>(check: () => T | Promise<T>, limit = 20_000): Promise<NonNullable<T>> {
  const deadline = performance.now() + limit;
  for (;;) {
    let cause: unknown;
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    if (performance.now() > deadline) throw new Error(`still not so after ${limit} ms: ${check}`, { cause });
    await sleep(40);
  }
}
