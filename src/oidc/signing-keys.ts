import { calculateJwkThumbprint, exportJWK, generateKeyPair, type JWK } from 'jose';
import { SIGNING_ALGORITHMS } from '../config/client-schema.ts';
import { SetupError } from '../errors.ts';
import { CONFLICT, retryOnConflict } from '../store/retry-on-conflict.ts';
import type { Sealer } from '../store/sealer.ts';
import type { SettingStore } from '../store/store.ts';
import type { Clock } from '../time.ts';

export const SIGNING_KEYS_SETTING = 'signing_keys';

/** One private key for each algorithm, made together. */
interface Generation {
  createdAt: number;
  signsFrom: number;
  keys: JWK[];
}

export class SigningKeys {
  constructor(
    private readonly settings: SettingStore,
    private readonly sealer: Sealer,
    private readonly now: Clock,
  ) {}

  /** Makes the first keys if there are none. Of processes that start together, one writes and the others read. */
  load(): Promise<JWK[]> {
    return retryOnConflict(async () => {
      const stored = await this.settings.get(SIGNING_KEYS_SETTING);
      if (stored) return this.open(stored.value).flatMap(({ keys }) => keys);
      const first: Generation = { createdAt: this.now(), signsFrom: this.now(), keys: await makeKeys() };
      const sealed = this.sealer.seal([first], SIGNING_KEYS_SETTING);
      return (await this.settings.replace(SIGNING_KEYS_SETTING, sealed, 0)) ? first.keys : CONFLICT;
    });
  }

  private open(sealed: Uint8Array): Generation[] {
    const generations = this.sealer.open<Generation[]>(sealed, SIGNING_KEYS_SETTING);
    if (generations) return generations;
    throw new SetupError(
      'TEGATA_SECRET is not the secret that this store was sealed with. Set the right one, ' +
        'or list the old one in TEGATA_PREVIOUS_SECRETS.',
    );
  }
}

function makeKeys(): Promise<JWK[]> {
  return Promise.all(
    SIGNING_ALGORITHMS.map(async (alg) => {
      const { privateKey } = await generateKeyPair(alg, { extractable: true });
      const jwk = await exportJWK(privateKey);
      return { ...jwk, alg, use: 'sig', kid: await calculateJwkThumbprint(jwk) };
    }),
  );
}
