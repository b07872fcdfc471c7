import { statSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import type { Diagnosis } from '../diagnosis.ts';
import { Database, Sql } from './database.ts';
import { MIGRATIONS, STORE_FILE } from './schema.ts';

export async function diagnoseSqlite(folder: string): Promise<Diagnosis> {
  const file = join(folder, STORE_FILE);
  const description = `SQLite at ${file}`;
  if (!statSync(file, { throwIfNoEntry: false })) return { description, badIndexes: [] };
  const database = new Database(new DatabaseSync(file, { readOnly: true }));
  try {
    return await database.run((sql) => {
      const format = sql.row<{ user_version: number }>('PRAGMA user_version')?.user_version || undefined;
      const present = indexesOf(sql);
      const badIndexes = [...expectedIndexes(format)]
        .filter(([name, definition]) => present.get(name) !== definition)
        .map(([name, definition]) => ({
          name,
          repair: `In sqlite3, run: ${present.has(name) ? `DROP INDEX ${name}; ` : ''}${definition};`,
        }));
      return { description, format, badIndexes };
    });
  } finally {
    database.close();
  }
}

/** Read from a new store of that format, so that there is no second list to keep in step. */
function expectedIndexes(format = 0): Map<string, string> {
  const model = new DatabaseSync(':memory:');
  try {
    for (const migration of MIGRATIONS.slice(0, format)) model.exec(migration);
    return indexesOf(new Sql(model));
  } finally {
    model.close();
  }
}

function indexesOf(sql: Sql): Map<string, string> {
  const select = "SELECT name, sql FROM sqlite_schema WHERE type = 'index' AND sql IS NOT NULL";
  const rows = sql.rows<{ name: string; sql: string }>(select);
  return new Map(rows.map((row) => [row.name, row.sql.replace(/\s+/g, ' ')]));
}
