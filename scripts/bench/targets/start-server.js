import { freePort } from '../../../test/support/ports.ts';
import { App, discoveryUrl } from '../client/app.js';
import { Http } from '../client/http.js';
import { inTurn, makePeople } from '../client/people.js';
import { scratchFolder } from '../system/cache.js';
import { startDaemon } from '../system/daemon.js';

/** A running target with a store of its own. Ready means that it answers discovery, which all of them can. */
export async function startServer(defer, name, { prepare, jvm }, options) {
  const http = new Http(await freePort());
  const people = makePeople(options.accounts);
  const setup = await prepare({ name, folder: scratchFolder(defer), http, people, options, defer });

  // The first start also makes keys and tables, so it is the later ones that show a restart.
  const startsMs = [];
  let daemon;
  while (startsMs.length <= (options.restarts ?? 0)) {
    http.close();
    await daemon?.stop();
    daemon = await startDaemon(defer, { name, ...setup.launch(!daemon) }, () => http.send(discoveryUrl(setup.issuer)));
    startsMs.push(daemon.startMs);
  }
  defer(() => http.close());
  const app = await App.discover(http, setup);
  return { nextPerson: inTurn(people), ...setup, jvm, http, app, people, startsMs, pid: daemon.pid };
}

export async function enrolPeople(server) {
  for (const person of server.people) await server.enrol?.(server, person);
}
