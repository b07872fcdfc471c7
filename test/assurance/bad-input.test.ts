import fc from 'fast-check';
import { useDeployment } from '../support/fixtures.ts';
import { base64url } from '../support/passkey.ts';
import { newVendor, packedBy } from '../support/vendor.ts';

const vendor = await newVendor();
const tegata = useDeployment('sqlite', { passkeys: { trusted_roots: vendor.rootFile, require_trust: true } });
const hex = (text: string) => Buffer.from(text, 'hex');
const RUNS = { seed: 20_260_101, numRuns: 120 };

/** A refused response spends nothing, so one challenge serves every attempt. */
async function signUpAttempts() {
  const visitor = tegata.visitor();
  const url = `${(await visitor.open(tegata.app().request().url)).url}/signup`;
  const { json: options } = await visitor.post(`${url}/options`, { username: tegata.newUsername() });
  const passkey = vendor.key();
  const create = (bend = {}) => passkey.create(options, tegata.origin, bend);
  return {
    genuine: Buffer.from(create().response.attestationObject, 'base64url'),
    async refuses(bend) {
      const { status, json } = await visitor.post(url, create(bend));
      expect([Math.floor(status / 100), json.error]).toEqual([
        4,
        expect.stringMatching(/^invalid_|too_large|not_allowed/),
      ]);
    },
    stillWorks: async () => expect((await visitor.post(url, create())).status).toBe(200),
  };
}

const asObject = (bytes) => ({ response: { attestationObject: base64url(bytes) } });
const repeated = (pattern: string, count: number) => hex(pattern.repeat(count));
const hostileCbor = fc.oneof(
  fc.uint8Array({ minLength: 1, maxLength: 200 }),
  // Arrays, maps, tags and indefinite lengths, nested deep or far past the size limit.
  fc
    .tuple(fc.constantFrom('81', 'a100', 'c1', '9f', 'bf00', '5f'), fc.integer({ min: 1, max: 40_000 }))
    .map(([head, depth]) => repeated(head, depth)),
  // Lengths that promise gigabytes.
  fc
    .constantFrom('5affffffff', '7a7fffffff', '9affffffff', 'baffffffff', '9b001fffffffffffff', 'bb001fffffffffffff')
    .map(hex),
);

test('truncated CBOR is refused', async () => {
  const { genuine, refuses, stillWorks } = await signUpAttempts();
  const length = fc.integer({ min: 1, max: genuine.length - 1 });
  await fc.assert(
    fc.asyncProperty(length, (end) => refuses(asObject(genuine.subarray(0, end)))),
    RUNS,
  );
  await stillWorks();
});

test('nested, huge or random CBOR is refused, as the object and inside the authenticator data', async () => {
  const { refuses, stillWorks } = await signUpAttempts();
  // A map that promises more entries than follow, so that no random bytes can complete it.
  const extensions = (bytes) => Buffer.concat([hex('b8ff00'), bytes]);
  const property = fc.asyncProperty(hostileCbor, fc.boolean(), (bytes, inside) =>
    refuses(inside ? { set: 0x80, trailing: extensions(bytes) } : asObject(bytes)),
  );
  await fc.assert(property, RUNS);
  await stillWorks();
});

test('a broken certificate is refused, wherever it stands in the chain', async () => {
  const { refuses, stillWorks } = await signUpAttempts();
  const { batch } = vendor;
  const cut = fc.nat(batch.der.length - 1).map((end) => batch.der.subarray(0, end));
  const altered = fc
    .nat(batch.der.length - 1)
    .map((at) => batch.der.map((byte, index) => (index === at ? byte ^ 0x41 : byte)));
  const garbage = fc.oneof(cut, fc.uint8Array(), fc.string(), fc.integer(), fc.constant(repeated('3080', 5000)));
  const chains = fc.oneof(
    fc.oneof(garbage, altered).map((der) => [{ ...batch, der }]),
    garbage.map((der) => [batch, { der }]),
    fc.constant(Array(9).fill(batch)),
  );
  await fc.assert(
    fc.asyncProperty(chains, (chain) => refuses({ attest: packedBy(...chain) })),
    RUNS,
  );
  await stillWorks();
});
