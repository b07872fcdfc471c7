import { generateKeyPairSync, randomBytes, sign, verify } from 'node:crypto';
import { median } from './statistics.js';

const BATCHES = 9;
const BATCH_SIZE = 200;

/** The CPU that no sign-in can do without: one ES256 verification and one RS256-2048 signature. */
export function measureFloor() {
  const passkey = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const message = randomBytes(512);
  const signature = sign('sha256', message, passkey.privateKey);
  const batch = () => {
    const before = process.cpuUsage();
    for (let done = 0; done < BATCH_SIZE; done++) {
      if (!verify('sha256', message, passkey.publicKey, signature)) throw new Error('a good signature was refused');
      sign('sha256', message, privateKey);
    }
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1000 / BATCH_SIZE;
  };
  return median(Array.from({ length: BATCHES }, batch));
}
