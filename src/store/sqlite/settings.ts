import type { Setting, SettingStore } from '../store.ts';
import type { Database } from './database.ts';

export class SqliteSettings implements SettingStore {
  constructor(private readonly database: Database) {}

  get(name: string): Promise<Setting | undefined> {
    return this.database.run((sql) => sql.row<Setting>('SELECT value, revision FROM settings WHERE name = ?', name));
  }

  replace(name: string, value: Uint8Array, revision: number): Promise<boolean> {
    return this.database.transaction('power-loss', (sql) => {
      if (revision === 0) return sql.write('INSERT OR IGNORE INTO settings VALUES (?, 1, ?)', name, value) > 0;
      const update = 'UPDATE settings SET revision = revision + 1, value = ? WHERE name = ? AND revision = ?';
      return sql.write(update, value, name, revision) > 0;
    });
  }
}
