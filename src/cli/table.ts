import { once } from 'node:events';
import { printable } from './output.ts';

/** Rows are written in batches, so a list of any length takes the same memory. */
const BATCH = 500;
const WIDE =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u303f\u30fb\u30fc\uff01-\uff60]/gu;

function widthOf(text: string): number {
  return [...text.replace(/\p{M}/gu, '').replace(WIDE, '..')].length;
}

/** An ISO time, to the second. */
export function shortTime(iso: string): string {
  return iso.slice(0, 19).replace('T', ' ');
}

/** `widths` is updated, so that a later batch lines up with this one where it can. */
export function alignColumns(rows: string[][], widths: number[] = []): string[] {
  const cells = rows.map((row) => row.map(printable));
  for (const row of cells) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, widthOf(cell));
  }
  const pad = (cell: string, column: number): string => cell + ' '.repeat((widths[column] ?? 0) - widthOf(cell));
  return cells.map((row) => row.map(pad).join('  ').trimEnd());
}

/** Prints a JSON array with --json, and otherwise a table. */
export async function reportList<Item>(
  options: { json?: boolean },
  items: AsyncIterable<Item> | Iterable<Item>,
  toJson: (item: Item) => unknown,
  columns: Record<string, (item: Item) => string | undefined>,
): Promise<void> {
  const widths: number[] = [];
  let isFirst = true;
  const flush = async (batch: Item[]): Promise<void> => {
    if (options.json) {
      const lines = batch.map(
        (item, index) => `${isFirst && index === 0 ? '' : ','}\n${printable(JSON.stringify(toJson(item)))}`,
      );
      await write(`${isFirst ? '[' : ''}${lines.join('')}`);
    } else {
      const rows = batch.map((item) => Object.values(columns).map((cell) => cell(item) || '-'));
      const lines = alignColumns(isFirst ? [Object.keys(columns), ...rows] : rows, widths);
      await write(lines.map((line) => `${line}\n`).join(''));
    }
    isFirst = false;
  };
  const batch: Item[] = [];
  for await (const item of items) if (batch.push(item) === BATCH) await flush(batch.splice(0));
  await flush(batch);
  if (options.json) await write('\n]\n');
}

async function write(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}
