import { hash, randomBytes, timingSafeEqual } from 'node:crypto';

export function randomToken(bytes = 32): string {
  return randomBytes(bytes).toString('base64url');
}

/** Unkeyed on purpose: what is stored under a digest is still found after TEGATA_SECRET changes. */
export function digest(token: string): string {
  return hash('sha256', token, 'base64url');
}

export function sameToken(a: string, b: string): boolean {
  return timingSafeEqual(hash('sha256', a, 'buffer'), hash('sha256', b, 'buffer'));
}
