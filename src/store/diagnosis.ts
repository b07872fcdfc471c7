/** What a store looks like, found without writing to it. Opening it would create or repair what is missing. */
export interface Diagnosis {
  /** With no password. */
  description: string;
  /** Undefined if no Tegata has used it. */
  format?: number;
  /** Those that are absent, or not as this Tegata defines them. */
  badIndexes: { name: string; repair: string }[];
  /** MongoDB only. A standalone server has no members. */
  members?: number;
  /** MongoDB only: how far its clock is ahead of this machine's. */
  clockOffset?: number;
}
