import { callbackOf } from '../support/app.ts';
import { describeWith, useOwnDeployments } from '../support/fixtures.ts';
import { startMongod } from '../support/mongod.ts';
import { eventually } from '../support/ports.ts';
import { wordsOf } from '../support/visitor.ts';

describeWith('MONGOD')('while MongoDB is', () => {
  const { start } = useOwnDeployments();
  let mongod;
  beforeAll(async () => {
    mongod = await startMongod(process.env.MONGOD);
  });
  afterAll(() => mongod.stop());

  test.each([
    ['down', () => mongod.kill(), () => mongod.restart()],
    ['hung', () => process.kill(mongod.pid(), 'SIGSTOP'), () => process.kill(mongod.pid(), 'SIGCONT')],
  ])(
    '%s, requests get 503, and every token works afterwards',
    async (name, leave, comeBack) => {
      const tegata = await start('mongodb', (port) => ({
        store: `${mongod.url}/${name}`,
        metrics: { port: port + 1 },
      }));
      const app = tegata.app();
      const { visitor, tokens } = await tegata.person();
      const request = app.request();
      const { code } = callbackOf(await visitor.open(request.url));

      await leave();
      try {
        const answers = await Promise.all([
          app.refresh(tokens),
          app.exchange(request, code),
          app.userinfo(tokens),
          app.introspect(tokens.access_token),
        ]);
        for (const answer of answers) expect(answer).toMatchObject({ status: 503, error: 'temporarily_unavailable' });
        expect(answers[0].headers.get('retry-after')).toBe('5');
        const page = await visitor.open(app.request().url);
        expect([page.status, wordsOf(page)]).toEqual([503, expect.stringMatching(/try again/i)]);
        const paths = ['/readyz', '/healthz', '/jwks', '/.well-known/openid-configuration'];
        expect(await Promise.all(paths.map(async (path) => (await tegata.fetch(path)).status))).toEqual([
          503, 200, 200, 200,
        ]);
        const metrics = async () => (await fetch(`http://127.0.0.1:${tegata.port + 1}/metrics`)).text();
        await eventually(async () => (await metrics()).includes('tegata_store_up 0'));
      } finally {
        await comeBack();
      }

      await eventually(async () => (await tegata.fetch('/readyz')).ok);
      expect((await app.exchange(request, code)).status).toBe(200);
      expect((await app.refresh(tokens)).status).toBe(200);
    },
    120_000,
  );
});
