import { type Command, InvalidArgumentError } from 'commander';
import { auditSummary, isoTime } from '../accounts/account-view.ts';
import type { Accounts } from '../accounts/accounts.ts';
import { AUDIT_EVENTS } from '../audit/audit-log.ts';
import { Refusal } from '../errors.ts';
import type { Services } from '../services.ts';
import type { AuditEntry } from '../store/store.ts';
import { examples, parseTime, withServices } from './command-context.ts';
import { reportList, shortTime } from './table.ts';

const TABLE_LIMIT = 100;
const REMEMBERED_NAMES = 10_000;

interface Options {
  user?: string;
  client?: string;
  event?: string;
  since?: number;
  until?: number;
  limit?: number;
  json?: boolean;
}

type NamedEntry = AuditEntry & { username?: string };

export function addAudit(program: Command): void {
  program
    .command('audit')
    .description('show the audit log, newest first')
    .option('--user <name>', "a username, or an account's id, even a deleted one's")
    .option('--client <id>', 'only what was done for this client')
    .option('--event <event>', 'an event such as signin.refused, or a group such as passkey', parseEvent)
    .option('--since <time>', 'such as 2026-05-01, 2026-05-01T09:30Z, or 2h for two hours ago', parseTime)
    .option('--until <time>', 'only what came before this', parseTime)
    .option('--limit <number>', `the most to show (default: ${TABLE_LIMIT}, or all with --json)`, parseLimit)
    .option('--json', 'print an array')
    .addHelpText('after', examples('audit --user ada', 'audit --event signin.refused --since 24h --json'))
    .action((options: Options, command: Command) =>
      withServices(command, async (services) => {
        const accountId = options.user === undefined ? undefined : await accountIdOf(options.user, services);
        const toJson = (entry: NamedEntry): object => ({ ...auditSummary(entry), username: entry.username ?? null });
        await reportList(options, named(matching(options, accountId, services), services.accounts), toJson, {
          'TIME (UTC)': ({ at }) => shortTime(isoTime(at)),
          EVENT: ({ event }) => event,
          ACCOUNT: (entry) => entry.username ?? entry.accountId,
          CLIENT: ({ clientId }) => clientId,
          ADDRESS: ({ address }) => address,
          DETAIL: ({ detail }) => detail,
        });
      }),
    );
}

async function accountIdOf(user: string, { accounts, audit }: Services): Promise<string> {
  try {
    return (await accounts.named(user)).id;
  } catch (error) {
    const isId = error instanceof Refusal && ((await accounts.get(user)) || (await audit.recent(user, 1)).length > 0);
    if (isId) return user;
    throw error;
  }
}

async function* matching(
  options: Options,
  accountId: string | undefined,
  { store }: Services,
): AsyncIterable<AuditEntry> {
  const { client: clientId, event = '', since, until } = options;
  const limit = options.limit ?? (options.json ? undefined : TABLE_LIMIT);
  const filter = { accountId, clientId, since, until, event: event.includes('.') ? event : undefined };
  let shown = 0;
  for await (const entry of store.audit.search(filter)) {
    if (!entry.event.startsWith(event)) continue;
    if (shown++ === limit) {
      if (!options.limit) console.error(`These are the newest ${limit}. For more, add --limit.`);
      return;
    }
    yield entry;
  }
}

async function* named(entries: AsyncIterable<AuditEntry>, accounts: Accounts): AsyncIterable<NamedEntry> {
  const usernames = new Map<string, string | undefined>();
  for await (const entry of entries) {
    const { accountId } = entry;
    if (usernames.size > REMEMBERED_NAMES) usernames.clear();
    if (accountId && !usernames.has(accountId)) usernames.set(accountId, (await accounts.get(accountId))?.username);
    yield { ...entry, username: accountId && usernames.get(accountId) };
  }
}

function parseEvent(value: string): string {
  if (AUDIT_EVENTS.some((event) => event === value || event.split('.')[0] === value)) return value;
  throw new InvalidArgumentError(`The events are ${AUDIT_EVENTS.join(', ')}.`);
}

function parseLimit(value: string): number {
  if (/^[1-9]\d*$/.test(value)) return Number(value);
  throw new InvalidArgumentError('A limit is a whole number above zero.');
}
