import type { AuditEntry, AuditFilter, AuditStore } from '../store.ts';
import type { Database, Sql } from './database.ts';

const PAGE = 200;

export interface AuditRow {
  id: number;
  at: number;
  event: string;
  account_id: string | null;
  client_id: string | null;
  address: string | null;
  detail: string | null;
}

export class SqliteAudit implements AuditStore {
  constructor(private readonly database: Database) {}

  append(entry: AuditEntry): Promise<void> {
    return this.database.write((sql) => appendEntry(sql, entry));
  }

  removeSomeBefore(time: number): Promise<boolean> {
    const remove = 'DELETE FROM audit WHERE id IN (SELECT id FROM audit WHERE at < ? LIMIT ?)';
    return this.database.run((sql) => sql.write(remove, time, PAGE) === PAGE);
  }

  async *search({ accountId, clientId, event, since = 0, until }: AuditFilter): AsyncIterable<AuditEntry> {
    const equal = Object.entries({ account_id: accountId, client_id: clientId, event }).flatMap(([column, value]) =>
      value === undefined ? [] : [{ column, value }],
    );
    const select = `SELECT * FROM audit WHERE ${equal.map(({ column }) => `${column} = ? AND `).join('')}
      at >= ? AND (at, id) < (?, ?) ORDER BY at DESC, id DESC LIMIT ${PAGE}`;
    let before: { at: number; id: number } | undefined = { at: until ?? Number.MAX_SAFE_INTEGER, id: 0 };
    while (before) {
      const values = [...equal.map(({ value }) => value), since, before.at, before.id];
      const rows: AuditRow[] = await this.database.run((sql) => sql.rows<AuditRow>(select, ...values));
      yield* rows.map(toEntry);
      before = rows[PAGE - 1];
    }
  }
}

export function appendEntry(sql: Sql, { at, event, accountId, clientId, address, detail }: AuditEntry): void {
  const optional = [accountId, clientId, address, detail].map((value) => value ?? null);
  sql.write('INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?)', at, event, ...optional);
}

export function toEntry(row: AuditRow): AuditEntry {
  return {
    at: row.at,
    event: row.event,
    accountId: row.account_id ?? undefined,
    clientId: row.client_id ?? undefined,
    address: row.address ?? undefined,
    detail: row.detail ?? undefined,
  };
}
