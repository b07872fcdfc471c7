import { WIKI } from '../support/deployment.ts';
import { times, useOwnDeployments } from '../support/fixtures.ts';

describe('rotate_refresh_tokens: false', () => {
  const { prepare, start } = useOwnDeployments();
  const client = { ...WIKI, rotate_refresh_tokens: false };

  test('keeps one token through parallel refreshes, and that token needs the secret', async () => {
    const tegata = await start('sqlite', { clients: [client] });
    const { tokens } = await tegata.person();
    const answers = await Promise.all(times(8, () => tegata.app().refresh(tokens)));
    expect(answers).toMatchObject(times(8, () => ({ status: 200, refresh_token: tokens.refresh_token })));
    const withoutSecret = await tegata.app().refresh(tokens, { client_id: 'wiki' }, { anonymous: true });
    expect(withoutSecret.error).toBe('invalid_client');
  });

  test('is refused for a public client', async () => {
    const tegata = await prepare('sqlite', { clients: [{ ...client, client_secret: undefined }] });
    expect(await tegata.run('check')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('clients[wiki].rotate_refresh_tokens: must stay on for a public client'),
    });
  });
});
