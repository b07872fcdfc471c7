// Run as `node fill-store.js STORE ACCOUNTS SESSIONS`, on a store that holds one real sign-up. It replaces that with
// copies, in the product's own format, and prints one of the sessions.
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { usernameKeys } from '../../../dist/accounts/username.js';
import { keysOf } from '../../../dist/store/account.js';
import { loadRootSecrets } from '../../../dist/store/root-secrets.js';
import { SealedRecords } from '../../../dist/store/sealed-records.js';
import { Sealer } from '../../../dist/store/sealer.js';
import { randomToken } from '../../../dist/tokens.js';
import { base64url, cbor } from '../../../test/support/passkey.ts';
import { profileOf } from '../client/people.js';
import { DISTINCT_KEYS, identityOf, personOf } from './population.js';

// The store is cached, and its sessions must be live whenever it is used.
const EXPIRES_AT = Date.now() + 10 * 365 * 24 * 3600 * 1000;

const [store, ...counts] = process.argv.slice(2);
const [accounts, sessions] = counts.map(Number);
const database = new DatabaseSync(join(store, 'tegata.sqlite'));
const sealer = new Sealer(loadRootSecrets(store, {}, false));

function sampleOf(kind) {
  const { id, sealed } = database.prepare('SELECT id, sealed FROM records WHERE kind = ?').get(kind);
  return sealer.open(sealed, id);
}

function addAccounts(sample) {
  const addAccount = database.prepare('INSERT INTO accounts (id, revision, document) VALUES (?, ?, ?)');
  const addKey = database.prepare('INSERT INTO account_keys (key, account_id) VALUES (?, ?)');
  const publicKeys = Array.from({ length: Math.min(accounts, DISTINCT_KEYS) }, (_, number) =>
    base64url(cbor(personOf(number).passkey.coseKey())),
  );
  for (let number = 0; number < accounts; number++) {
    const { sub, userHandle, passkeyId } = identityOf(number);
    const profile = profileOf(number);
    const account = {
      ...sample,
      ...profile,
      id: sub,
      userHandle,
      usernameKeys: usernameKeys(profile.username),
      passkeys: [{ ...sample.passkeys[0], id: passkeyId, publicKey: publicKeys[number % DISTINCT_KEYS] }],
    };
    addAccount.run(sub, account.revision, JSON.stringify(account));
    for (const key of keysOf(account)) addKey.run(key, sub);
  }
}

/** Each with the grant of its app, as a real one has. Gives the last. */
function addSessions(sampleSession, sampleGrant) {
  const addRecord = database.prepare(
    'INSERT INTO records (id, kind, owner, revision, expires_at, sealed) VALUES (:id, :kind, :owner, 1, :expiresAt, :sealed)',
  );
  const bulk = { put: (record) => addRecord.run(record) };
  const put = (kind, key, value) =>
    new SealedRecords(bulk, sealer, kind).put(key, { value, owner: value.accountId, expiresAt: EXPIRES_AT });
  let session;
  for (let number = 0; number < sessions; number++) {
    const { sub: accountId, passkeyId } = identityOf(number % accounts);
    const [uid, grantId] = [randomToken(16), randomToken()];
    const apps = [{ ...sampleSession.apps[0], grantId }];
    const cookie = `${uid}.${randomToken()}`;
    session = { ...sampleSession, uid, cookie, accountId, passkeyId, apps, expiresAt: EXPIRES_AT };
    put('Session', uid, session);
    put('Grant', grantId, { ...sampleGrant, id: grantId, accountId });
  }
  return session;
}

const account = JSON.parse(database.prepare('SELECT document FROM accounts').get().document);
const [session, grant] = ['Session', 'Grant'].map(sampleOf);

// No journal and one transaction: a draft that fails is thrown away whole.
database.exec('PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -1000000; BEGIN');
database.exec('DELETE FROM accounts; DELETE FROM account_keys; DELETE FROM records');
addAccounts(account);
const { cookie, accountId } = addSessions(session, grant);
database.exec('COMMIT; PRAGMA journal_mode = WAL');
database.close();
console.log(JSON.stringify({ sampleCookie: session.cookie, cookie, sub: accountId }));
