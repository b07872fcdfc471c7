import { isIP } from 'node:net';
import proxyAddr from 'proxy-addr';
import * as z from 'zod';
import type { Config } from '../../config/schema.ts';
import type { Answer, FetchJson } from './fetch-json.ts';
import { causeOf, type Finding, failed, ok, skipped, warning } from './finding.ts';

/** Reserved for documentation (RFC 5737), so no real client has it. It is only ever the value of a header. */
const MADE_UP_ADDRESS = '192.0.2.1';
const SET_HEADER = 'Make the proxy set X-Forwarded-For. In nginx: proxy_set_header X-Forwarded-For $remote_addr;';

const clientSchema = z.object({ address: z.string(), forwarded: z.boolean(), trusted: z.boolean() });

function clientIn(answer: Answer | Error): z.output<typeof clientSchema> | undefined {
  return answer instanceof Error ? undefined : clientSchema.safeParse(answer.json).data;
}

/** Asks the server who is calling: once plainly, and once claiming to be someone else. */
export async function checkProxy({ issuer, trusted_proxies }: Config, fetchJson: FetchJson): Promise<Finding> {
  const url = `${issuer}/.well-known/tegata-client`;
  const plain = await fetchJson(url);
  if (plain instanceof Error) return skipped(`The issuer did not answer: ${causeOf(plain)}.`);
  const client = clientIn(plain);
  if (!client) {
    return failed(`${url} answers ${plain.status}, and not as Tegata does.`, 'Make the proxy forward it to Tegata.');
  }
  const claiming = await fetchJson(url, { 'x-forwarded-for': MADE_UP_ADDRESS });
  const requestId = plain.headers['x-request-id'];
  if (requestId && !(claiming instanceof Error) && claiming.headers['x-request-id'] === requestId) {
    return failed(
      "Two requests got the same answer, so one person could be shown another's page.",
      'Make the proxy obey Cache-Control, or turn its cache off.',
    );
  }

  const { address, forwarded, trusted } = client;
  const shared = `everyone counts as ${address} in rate limits and the audit log`;
  // Tegata does not speak TLS, so an https issuer always has a proxy.
  if (!forwarded && issuer.startsWith('https:')) return failed(`The proxy names no client, so ${shared}.`, SET_HEADER);
  if (!forwarded) return ok(`No proxy is seen. The server takes this machine for ${address}.`);
  if (!trusted) {
    return failed(
      `The proxy is not trusted, so ${shared}.`,
      `Add ${address} to "trusted_proxies", and restart Tegata.`,
    );
  }
  if (clientIn(claiming)?.address === MADE_UP_ADDRESS) {
    const isInsider = isIP(address) !== 0 && proxyAddr.compile(trusted_proxies)(address, 0);
    return isInsider
      ? warning(
          `A made-up X-Forwarded-For was believed, but this machine (${address}) is itself in "trusted_proxies".`,
          `List only the proxies there, or run doctor from outside them. ${SET_HEADER}`,
        )
      : failed('A made-up X-Forwarded-For was believed, so anyone can get round the rate limits.', SET_HEADER);
  }
  return ok(`The proxy is trusted. The server takes this machine for ${address}.`);
}
