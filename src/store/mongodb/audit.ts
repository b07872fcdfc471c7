import type { Collection, Db } from 'mongodb';
import type { AuditEntry, AuditFilter, AuditStore } from '../store.ts';
import { STREAMING, stream, unavailable } from './driver-errors.ts';

export class MongoAudit implements AuditStore {
  private readonly collection: Collection<AuditEntry>;

  constructor(db: Db) {
    this.collection = db.collection('audit');
  }

  async append(entry: AuditEntry): Promise<void> {
    // A copy, because the driver adds `_id` to what it is given.
    await this.collection.insertOne({ ...entry }).catch(unavailable);
  }

  search({ accountId, clientId, event, since = 0, until }: AuditFilter): AsyncIterable<AuditEntry> {
    const filter = { accountId, clientId, event, at: { $gte: since, $lt: until } };
    return stream(this.collection.find(filter, { projection: { _id: 0 }, sort: { at: -1, _id: -1 }, ...STREAMING }));
  }
}
