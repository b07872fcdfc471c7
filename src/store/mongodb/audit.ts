import type { Collection, Db } from 'mongodb';
import type { AuditEntry, AuditFilter, AuditStore } from '../store.ts';
import { STREAMING, stream, unavailable } from './driver-errors.ts';

const REMOVAL_BATCH = 1000;

export class MongoAudit implements AuditStore {
  private readonly collection: Collection<AuditEntry>;

  constructor(db: Db) {
    this.collection = db.collection('audit');
  }

  async append(entry: AuditEntry): Promise<void> {
    // A copy, because the driver adds `_id` to what it is given.
    await this.collection.insertOne({ ...entry }).catch(unavailable);
  }

  async removeSomeBefore(time: number): Promise<boolean> {
    const options = { projection: { _id: 1 }, limit: REMOVAL_BATCH };
    const old = await this.collection
      .find({ at: { $lt: time } }, options)
      .toArray()
      .catch(unavailable);
    if (old.length > 0)
      await this.collection.deleteMany({ _id: { $in: old.map(({ _id }) => _id) } }).catch(unavailable);
    return old.length === REMOVAL_BATCH;
  }

  search({ accountId, clientId, event, since = 0, until }: AuditFilter): AsyncIterable<AuditEntry> {
    const filter = { accountId, clientId, event, at: { $gte: since, $lt: until } };
    return stream(this.collection.find(filter, { projection: { _id: 0 }, sort: { at: -1, _id: -1 }, ...STREAMING }));
  }
}
