const MISSING = '–';

/** To three digits, or to the unit: more would be noise. */
export function figure(value) {
  if (!Number.isFinite(value)) return MISSING;
  const digits =
    value >= 100 ? { maximumFractionDigits: 0 } : { minimumSignificantDigits: 3, maximumSignificantDigits: 3 };
  return value.toLocaleString('en', digits);
}

export const whole = (value) => value.toLocaleString('en');

export function table(title, heads, rows) {
  if (rows.length === 0) return '';
  const cell = (value) => (typeof value === 'string' ? value : figure(value));
  const line = (cells) => `| ${cells.map(cell).join(' | ')} |`;
  const rule = heads.map((_, column) => (rows.some((row) => typeof row[column] === 'number') ? '--:' : '---'));
  return [`### ${title}`, '', line(heads), line(rule), ...rows.map(line)].join('\n');
}

/** A row of `goals`. A figure that is missing is never taken for a goal that was met. */
export function goal(name, value, relation, limit, unit) {
  const holds = { 'at most': value <= limit, 'at least': value >= limit, under: value < limit }[relation];
  const wanted = `${relation} ${limit}${unit}`;
  if (!Number.isFinite(value)) return [name, wanted, MISSING, 'not measured'];
  return [name, wanted, figure(value) + unit, holds ? 'met' : '**missed**'];
}

export const goals = (rows) => table('Targets', ['Target', 'Wanted', 'Measured', 'Result'], rows);

export function failures(messages) {
  if (messages.length === 0) return '';
  return `### Failures\n\n${messages.map((message) => `- ${message.replace(/\s+/g, ' ')}`).join('\n')}`;
}

export const sections = (...parts) => parts.filter(Boolean).join('\n\n');
