import * as z from 'zod';
import { Refusal } from '../errors.ts';

// Some password managers pad their base64url, which changes nothing that is signed.
function base64url(maxBytes: number) {
  return z
    .string()
    .max(Math.ceil(maxBytes / 3) * 4)
    .regex(/^[\w-]+={0,2}$/, 'expected base64url')
    .transform((value) => value.replace(/=+$/, ''));
}

const credential = {
  id: base64url(1023),
  rawId: base64url(1023),
  type: z.literal('public-key'),
  authenticatorAttachment: z.enum(['platform', 'cross-platform']).optional().catch(undefined),
};

const registration = z.object({
  ...credential,
  response: z.object({
    clientDataJSON: base64url(4096),
    attestationObject: base64url(24 * 1024),
    transports: z
      .array(z.string().regex(/^[\w-]{1,32}$/))
      .max(16)
      .nullish(),
  }),
  clientExtensionResults: z.object({ credProps: z.object({ rk: z.boolean().nullish() }).nullish() }).nullish(),
});

const assertion = z.object({
  ...credential,
  response: z.object({
    clientDataJSON: base64url(4096),
    authenticatorData: base64url(4096),
    signature: base64url(8192),
    userHandle: z.union([z.literal(''), base64url(64)]).nullish(),
  }),
});

export type RegistrationJson = z.output<typeof registration>;
export type AssertionJson = z.output<typeof assertion>;

export const parseRegistration = (body: unknown): RegistrationJson => parseBody(registration, body);
export const parseAssertion = (body: unknown): AssertionJson => parseBody(assertion, body);

export function parseBody<Schema extends z.ZodType>(schema: Schema, body: unknown): z.output<Schema> {
  const { data, error } = schema.safeParse(body);
  if (!error) return data;
  const [issue] = error.issues;
  throw new Refusal('invalid_request', `${issue?.path.join('.') || 'the body'}: ${issue?.message}`);
}
