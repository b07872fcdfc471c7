// `npm test`: gathers what the tests need, runs Jest, and ends on one line with the counts.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { startMongod } from '../test/support/mongod.ts';
import { CACHE, findChromium, findMongod } from './test-parts.js';

const env = { ...process.env };
const missing = [];
let mongod;

async function provide(variable, tests, howToGet, find) {
  try {
    env[variable] ||= await find();
  } catch (error) {
    missing.push(`Skipped: ${tests} (${error.message.split('\n')[0]}).\n  To run them: ${howToGet}.`);
  }
}

mkdirSync(CACHE, { recursive: true });
await provide('CHROMIUM', 'the browser tests', 'install Chromium or Chrome, or set CHROMIUM to its path', findChromium);
await provide('MONGODB_URL', 'the MongoDB tests', 'put mongod on PATH, or set MONGODB_URL', async () => {
  mongod = await startMongod(findMongod());
  console.error(`MongoDB tests run on mongod ${mongod.version}.`);
  return mongod.url;
});

const resultFile = join(CACHE, `results-${process.pid}.json`);
const flags = ['--experimental-vm-modules', '--disable-warning=ExperimentalWarning'];
const jest = spawn(
  process.execPath,
  [...flags, 'node_modules/jest/bin/jest.js', '--json', `--outputFile=${resultFile}`, ...process.argv.slice(2)],
  { env, stdio: 'inherit' },
);
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => jest.kill(signal));
const [code] = await once(jest, 'exit');
await mongod?.stop();

const results = existsSync(resultFile) ? JSON.parse(readFileSync(resultFile, 'utf8')) : {};
rmSync(resultFile, { force: true });
const { numPassedTests = 0, numFailedTests = 0, numRuntimeErrorTestSuites = 0, numPendingTests = 0 } = results;
const failed = numFailedTests + numRuntimeErrorTestSuites + (env.CI === 'true' ? missing.length : 0);
for (const note of missing) console.log(note);
if (missing.length > 0 && env.CI === 'true') console.log('With CI=true, each missing part counts as a failure.');
console.log(`${numPassedTests} passed, ${failed} failed${numPendingTests ? `, ${numPendingTests} skipped` : ''}`);
process.exitCode = code === 0 && failed === 0 ? 0 : 1;
