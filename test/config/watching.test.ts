import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { jest } from '@jest/globals';
import { pino } from 'pino';
import { stringify } from 'yaml';
import { ConfigFile } from '../../src/config/config-file.ts';
import { SECOND } from '../../src/time.ts';
import { WIKI } from '../support/deployment.ts';

let folder: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'tegata-test-'));
  jest.useFakeTimers();
});
afterEach(() => {
  jest.useRealTimers();
  rmSync(folder, { recursive: true });
});

const save = (name, text) => writeFileSync(join(folder, name), text);
const saveConfig = (secret) =>
  save(
    'tegata.yaml',
    stringify({ issuer: 'https://id.example', clients: [{ ...WIKI, client_secret: undefined, ...secret }] }),
  );
const letTimePass = () => jest.advanceTimersByTimeAsync(5 * SECOND);

/** `applied` gets the client's secret at each reload. */
function watch(whileApplying = () => {}) {
  const applied = [];
  saveConfig({ client_secret: 'first' });
  const apply = async ({ clients }) => {
    applied.push(...[clients[0].client_secret].flat());
    if (applied.length === 1) whileApplying();
  };
  const { reload } = new ConfigFile(join(folder, 'tegata.yaml'), {}).watch(apply, pino({ enabled: false }));
  return { applied, reload };
}

test('one save is one reload, also when it names a new file or drops one', async () => {
  const { applied } = watch();
  save('secret', 'from a file');
  saveConfig({ client_secret_file: 'secret' });
  await letTimePass();
  saveConfig({ client_secret: 'inline' });
  await letTimePass();
  expect(applied).toEqual(['from a file', 'inline']);
});

test('a newly named file that changes during the reload is read again', async () => {
  const { applied } = watch(() => save('secret', 'changed meanwhile'));
  save('secret', 'as it was');
  saveConfig({ client_secret_file: 'secret' });
  await letTimePass();
  expect(applied).toEqual(['as it was', 'changed meanwhile']);
});

test.each([
  ['config', (text) => saveConfig({ client_secret: text })],
  ['secret file that comes late', (text) => save('secret', text)],
])('a %s is left alone while it is being written', async (_, write) => {
  const { applied } = watch();
  saveConfig({ client_secret_file: 'secret' });
  await letTimePass();
  for (let length = 1; length <= 10; length += 1) {
    write('x'.repeat(length));
    await jest.advanceTimersByTimeAsync(0.4 * SECOND);
  }
  await letTimePass();
  expect(applied).toEqual(['x'.repeat(10)]);
});

test('a reload that is asked for does not wait, and is not repeated', async () => {
  const { applied, reload } = watch();
  save('secret', 'from a file');
  saveConfig({ client_secret_file: 'secret' });
  reload();
  await jest.advanceTimersByTimeAsync(0);
  expect(applied).toEqual(['from a file']);
  await letTimePass();
  expect(applied).toEqual(['from a file']);
});
