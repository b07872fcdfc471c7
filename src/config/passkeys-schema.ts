import { domainToASCII } from 'node:url';
import { z } from 'zod';
import { checkedText, listOf, oneOf, text } from './fields.ts';

export const COSE_ALGORITHMS = {
  ES256: -7,
  EdDSA: -8,
  RS256: -257,
  ES384: -35,
  ES512: -36,
  PS256: -37,
} as const;

export type AlgorithmName = keyof typeof COSE_ALGORITHMS;

const domain = checkedText((value) =>
  /^[\p{L}\p{M}\p{N}.-]+$/u.test(value) && domainToASCII(value)
    ? undefined
    : `"${value}" is not a bare domain such as example.com.`,
).transform((value) => domainToASCII(value));

export const passkeysSchema = z.strictObject({
  rp_id: domain
    .optional()
    .describe("The domain that passkeys belong to: the issuer's host (the default) or a parent of it."),
  rp_name: text.optional().describe('What password managers call this provider. Default: `name`.'),
  user_verification: oneOf('required', 'preferred', 'discouraged')
    .default('required')
    .describe('Whether the authenticator must check a fingerprint, face or PIN.'),
  attestation: oneOf('none', 'indirect', 'direct', 'enterprise')
    .optional()
    .describe('The proof of make and model to ask for. Default: `none`.'),
  attachment: oneOf('any', 'platform', 'cross-platform')
    .default('any')
    .describe('Which authenticators the browser offers: built in (`platform`), or phones and security keys.'),
  algorithms: listOf(oneOf(...(Object.keys(COSE_ALGORITHMS) as [AlgorithmName, ...AlgorithmName[]])))
    .refine((names) => names.length > 0, 'needs at least one algorithm.')
    .default(['ES256', 'EdDSA', 'RS256'])
    .describe('The algorithms that a new passkey may use, the preferred one first.'),
});
