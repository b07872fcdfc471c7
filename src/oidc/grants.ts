import { combine, covers } from '../accounts/consents.ts';
import type { Permissions } from '../store/account.ts';
import type { Entry, OpenRecords, SealedRecords } from '../store/sealed-records.ts';
import { DAY } from '../time.ts';
import { digest } from '../tokens.ts';

/** A grant outlives its tokens by this much, so that only one refresh a day has to extend it. */
const SLACK = DAY;

/** What one client holds from one session. Every token names its grant, and stops working when that is gone. */
export interface Grant extends Permissions {
  id: string;
  accountId: string;
  clientId: string;
}

export interface GrantRequest {
  sessionUid: string;
  accountId: string;
  clientId: string;
  permissions: Permissions;
  neededUntil: number;
}

export class Grants {
  private readonly records: SealedRecords<Grant>;

  constructor(records: OpenRecords) {
    this.records = records('Grant');
  }

  get(id: string): Promise<Entry<Grant> | undefined> {
    return this.records.get(id);
  }

  async list(accountId: string): Promise<Grant[]> {
    return (await this.records.list(accountId)).map(({ value }) => value);
  }

  /** Widens the session's grant for this client, or makes the next one if that was revoked. */
  async ensure(currentId: string | undefined, request: GrantRequest): Promise<Entry<Grant>> {
    const { sessionUid, accountId, clientId, permissions, neededUntil } = request;
    const expiresAt = neededUntil + SLACK;
    const widen = (entry: Entry<Grant>): Entry<Grant> | undefined =>
      covers(entry.value, permissions) && entry.expiresAt >= neededUntil
        ? undefined
        : {
            owner: accountId,
            value: { ...entry.value, ...combine(entry.value, permissions) },
            expiresAt: Math.max(entry.expiresAt, expiresAt),
          };
    const current = currentId && (await this.records.change(currentId, widen));
    if (current) return current;

    // Derived, so that two tabs make the same grant; chained, so that a revoked id is never used again.
    const id = digest(JSON.stringify([sessionUid, clientId, currentId]));
    const entry = { value: { id, accountId, clientId, ...permissions }, owner: accountId, expiresAt };
    return (await this.records.insert(id, entry)) ? entry : this.ensure(id, request);
  }

  async keepUntil(id: string, neededUntil: number): Promise<void> {
    await this.records.change(id, (entry) =>
      entry.expiresAt >= neededUntil ? undefined : { ...entry, expiresAt: neededUntil + SLACK },
    );
  }

  async revoke(id: string): Promise<void> {
    await this.records.take(id, 'power-loss');
  }
}
