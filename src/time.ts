/** Milliseconds since the Unix epoch. Every time and duration in Tegata is in milliseconds. */
export type Clock = () => number;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** For the edges where OAuth and JWT count in seconds. */
export function toSeconds(milliseconds: number): number {
  return Math.floor(milliseconds / SECOND);
}
