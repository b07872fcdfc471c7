import type { Collection, Db } from 'mongodb';
import type { Setting, SettingStore } from '../store.ts';
import { falseIfDuplicate, unavailable } from './driver-errors.ts';

export class MongoSettings implements SettingStore {
  private readonly collection: Collection<Setting & { _id: string }>;

  constructor(db: Db) {
    // A signing key that a failover could still roll back must not be used.
    this.collection = db.collection('settings', { readConcern: { level: 'majority' } });
  }

  async get(name: string): Promise<Setting | undefined> {
    const document = await this.collection.findOne({ _id: name }).catch(unavailable);
    return document ? { value: document.value, revision: document.revision } : undefined;
  }

  replace(name: string, value: Uint8Array, revision: number): Promise<boolean> {
    return this.collection
      .updateOne({ _id: name, revision }, { $set: { value, revision: revision + 1 } }, { upsert: revision === 0 })
      .then(({ matchedCount, upsertedCount }) => matchedCount + upsertedCount > 0, falseIfDuplicate);
  }
}
