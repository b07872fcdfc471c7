import type { Command } from 'commander';
import { accountSummary } from '../../accounts/account-view.ts';
import type { Account } from '../../store/account.ts';
import { examples, withServices } from '../command-context.ts';
import { reportList } from '../table.ts';
import { statusOf } from './show.ts';

async function* inGroup(accounts: AsyncIterable<Account>, group?: string): AsyncIterable<Account> {
  for await (const account of accounts) if (group === undefined || account.groups.includes(group)) yield account;
}

export function addUsersList(users: Command): void {
  users
    .command('list')
    .description('list accounts, in order of id')
    .option('--group <group>', 'only members of this group')
    .option('--json', 'print an array')
    .addHelpText('after', examples('users list', 'users list --group staff --json'))
    .action((options: { group?: string; json?: boolean }, command: Command) =>
      withServices(command, ({ accounts }) =>
        reportList(options, inGroup(accounts.all(), options.group), accountSummary, {
          USERNAME: ({ username }) => username,
          NAME: ({ name }) => name,
          'E-MAIL': ({ email }) => email,
          GROUPS: ({ groups }) => groups.join(','),
          PASSKEYS: ({ passkeys }) => String(passkeys.length),
          STATUS: statusOf,
        }),
      ),
    );
}
