import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/** A loopback HTTP server that keeps what it is sent. `answer` may be replaced at any time. */
export async function startListener(port = 0) {
  const listener = {
    url: '',
    requests: [] as { path: string; body: string }[],
    answer: (response) => response.end(),
    stop: () => server.close().closeAllConnections(),
  };
  const server = createServer(async (request, response) => {
    listener.requests.push({ path: request.url, body: await text(request) });
    listener.answer(response);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  listener.url = `http://127.0.0.1:${server.address().port}`;
  return listener;
}
