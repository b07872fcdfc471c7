import { createHmac, createSecretKey, type KeyObject, timingSafeEqual } from 'node:crypto';

/** Koa's `keys`. Its default, Keygrip, imports the key and computes three HMACs for each check, at 6% of a sign-in. */
export class CookieSigner {
  private readonly keys: [KeyObject, ...KeyObject[]];

  constructor([current, ...earlier]: [Buffer, ...Buffer[]]) {
    this.keys = [createSecretKey(current), ...earlier.map((key) => createSecretKey(key))];
  }

  sign(data: string, key = this.keys[0]): string {
    return createHmac('sha256', key).update(data).digest('base64url');
  }

  /** Which key made this signature, or -1. */
  index(data: string, signature: string): number {
    const given = Buffer.from(signature);
    return this.keys.findIndex((key) => {
      const expected = Buffer.from(this.sign(data, key));
      return given.length === expected.length && timingSafeEqual(given, expected);
    });
  }

  verify(data: string, signature: string): boolean {
    return this.index(data, signature) >= 0;
  }
}
