import { spawn } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { useOwnDeployments } from '../support/fixtures.ts';
import { eventually } from '../support/ports.ts';
import { capture } from '../support/processes.ts';
import { STORES } from '../support/stores.ts';

const { prepare } = useOwnDeployments();

/** Follows the COPY lines of the Dockerfile's last stage, with this build in place of the first stage's. */
function layOutImage(folder: string) {
  const lastStage = readFileSync('Dockerfile', 'utf8')
    .split(/^FROM /m)
    .at(-1);
  for (const [, words] of lastStage.matchAll(/^COPY (?:--from=build \/opt\/tegata\/)?(.+)$/gm)) {
    const sources = words.split(' ');
    const target = sources.pop();
    for (const source of sources)
      cpSync(source, join(folder, target, target.endsWith('/') ? source : ''), { recursive: true });
  }
}

test.each(STORES)("the image's files serve on %s with no node_modules", async (store) => {
  const tegata = await prepare(store, (port) => ({ metrics: { port: port + 1 } }));
  layOutImage(join(tegata.folder, 'image'));
  const child = spawn(process.execPath, ['image/dist/cli/bin.js', 'serve'], { cwd: tegata.folder, env: tegata.env });
  tegata.nodes[0] = { port: tegata.port, child, printed: capture(child) };
  await eventually(() => child.exitCode !== null || tegata.logText.includes('"listening"'), 40_000);
  expect(tegata.nodes[0].printed.stderr).toBe('');

  const { passkey, sub } = await tegata.person();
  expect((await tegata.app().signIn(tegata.visitor(), passkey)).claims.sub).toBe(sub);
});
