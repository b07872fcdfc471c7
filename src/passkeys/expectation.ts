import { messageOf, Refusal, type RefusalCode } from '../errors.ts';

/** What a response must have been made for. */
export interface Expectation {
  challenge: string;
  origin: string;
  rpId: string;
  userVerificationRequired: boolean;
}

/** The library and the parsers under it throw bare errors, whose text may quote the input at any length. */
export async function orRefuse<T>(code: RefusalCode, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(code, messageOf(error).slice(0, 200));
  }
}
