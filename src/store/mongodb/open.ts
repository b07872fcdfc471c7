import { type Db, MongoClient } from 'mongodb';
import { messageOf, SetupError } from '../../errors.ts';
import { type Clock, SECOND } from '../../time.ts';
import { FORMAT_VERSION, refuseNewerFormat, type Store } from '../store.ts';
import { MongoAccounts } from './accounts.ts';
import { MongoAudit } from './audit.ts';
import { falseIfDuplicate, unavailable } from './driver-errors.ts';
import { INDEXES } from './indexes.ts';
import { MongoJobs } from './jobs.ts';
import { MongoRecords } from './records.ts';
import { MongoSettings } from './settings.ts';

export async function openMongoStore(url: string, now: Clock): Promise<Store> {
  const { client, db } = await connect(url);
  return {
    accounts: new MongoAccounts(db),
    records: new MongoRecords(db, now),
    settings: new MongoSettings(db),
    audit: new MongoAudit(db),
    jobs: new MongoJobs(db),
    ping: async () => void (await db.collection('format').findOne().catch(unavailable)),
    // TTL indexes do the sweeping.
    sweep: async () => {},
    close: () => client.close(),
  };
}

async function connect(url: string): Promise<{ client: MongoClient; db: Db }> {
  let client: MongoClient | undefined;
  try {
    client = new MongoClient(url, {
      appName: 'tegata',
      // These override the URL: with less, a failover could honour something single-use twice.
      writeConcern: { w: 'majority', journal: true },
      readPreference: 'primary',
      ignoreUndefined: true,
      promoteBuffers: true,
      serverSelectionTimeoutMS: 2 * SECOND,
      // For a server that takes the connection and then says nothing.
      timeoutMS: 4 * SECOND,
    });
    const db = client.db(/^[^/]+\/\/[^/]+\/[^?]/.test(url) ? undefined : 'tegata');
    await prepare(db);
    return { client, db };
  } catch (error) {
    await client?.close();
    if (error instanceof SetupError) throw error;
    const hosts = client ? ` at ${client.options.srvHost ?? client.options.hosts.join(', ')}` : '';
    // The driver quotes a URL that it cannot parse, password and all.
    const cause = messageOf(error).replaceAll(url, 'the URL');
    throw new SetupError(`Cannot open the MongoDB store${hosts}: ${cause}`);
  }
}

async function prepare(db: Db): Promise<void> {
  const format = db.collection<{ _id: string; version: number }>('format');
  const stored = await format.findOne({ _id: 'format' });
  refuseNewerFormat(stored?.version ?? 0);
  await Promise.all(
    Object.entries(INDEXES).map(([name, indexes]) => db.collection(name).createIndexes(indexes, { timeoutMS: 0 })),
  );
  if (!stored) await format.insertOne({ _id: 'format', version: FORMAT_VERSION }).catch(falseIfDuplicate);
}
