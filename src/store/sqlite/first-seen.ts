import { DatabaseSync } from 'node:sqlite';
import { Sql } from './database.ts';

/** Remembers the line on which each key first appeared, in the same memory however many there are. */
export class FirstSeen {
  // With no name, SQLite spills to a temporary file that is gone when the process is.
  private readonly sql = new Sql(new DatabaseSync(''));

  constructor() {
    this.sql.connection.exec('CREATE TABLE seen (key TEXT PRIMARY KEY, line INTEGER) WITHOUT ROWID; BEGIN');
  }

  /** Takes all of the keys for this line, or else gives one that an earlier line has. */
  claim(keys: string[], line: number): { key: string; line: number } | undefined {
    for (const key of keys) {
      const earlier = this.sql.row<{ key: string; line: number }>('SELECT key, line FROM seen WHERE key = ?', key);
      if (earlier) return earlier;
    }
    for (const key of keys) this.sql.write('INSERT INTO seen VALUES (?, ?)', key, line);
    return undefined;
  }

  close(): void {
    this.sql.connection.close();
  }
}
