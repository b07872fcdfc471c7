import type { Collection, Db } from 'mongodb';
import type { JobStore, StoredJob } from '../store.ts';
import { falseIfDuplicate, unavailable } from './driver-errors.ts';

export type JobDocument = Omit<StoredJob, 'id'> & { _id: string };

export class MongoJobs implements JobStore {
  private readonly collection: Collection<JobDocument>;

  constructor(db: Db) {
    this.collection = db.collection('jobs');
  }

  async add({ id, ...job }: StoredJob): Promise<void> {
    await this.collection.insertOne({ _id: id, ...job }).catch(falseIfDuplicate);
  }

  async claim(now: number, leaseEnd: number): Promise<StoredJob | undefined> {
    const job = await this.collection
      .findOneAndUpdate(
        { dueAt: { $lte: now } },
        { $set: { dueAt: leaseEnd }, $inc: { attempts: 1 } },
        { sort: { dueAt: 1 }, returnDocument: 'after' },
      )
      .catch(unavailable);
    return job ? { id: job._id, sealed: job.sealed, dueAt: job.dueAt, attempts: job.attempts } : undefined;
  }

  async postpone(id: string, dueAt: number): Promise<void> {
    await this.collection.updateOne({ _id: id }, { $set: { dueAt } }).catch(unavailable);
  }

  async remove(id: string): Promise<void> {
    await this.collection.deleteOne({ _id: id }).catch(unavailable);
  }
}
