import * as z from 'zod';
import { Refusal } from '../errors.ts';
import { parseBody } from './credential-json.ts';

const clientDataSchema = z.looseObject({
  type: z.string(),
  challenge: z.string().max(1024),
  origin: z.string().max(1024),
  crossOrigin: z.boolean().optional(),
});

export type ClientData = z.output<typeof clientDataSchema>;

export function readClientData({ response }: { response: { clientDataJSON: string } }): ClientData {
  let json: unknown;
  try {
    json = JSON.parse(Buffer.from(response.clientDataJSON, 'base64url').toString());
  } catch {
    throw new Refusal('invalid_request', 'clientDataJSON is not JSON');
  }
  return parseBody(clientDataSchema, json);
}

/** WebAuthn §7.1 and §7.2: Tegata's pages are never framed, so no ceremony of its own is cross-origin. */
export function refuseCrossOrigin({ crossOrigin, topOrigin }: ClientData): void {
  if (crossOrigin || topOrigin !== undefined) {
    throw new Refusal('invalid_credential', 'the ceremony ran in a cross-origin frame');
  }
}
