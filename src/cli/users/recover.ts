import type { Command } from 'commander';
import { formatDuration } from '../../config/fields.ts';
import { examples, withAccount } from '../command-context.ts';
import { report } from '../output.ts';

export function addUsersRecover(users: Command): void {
  users
    .command('recover <username>')
    .description('print a one-time link that enrols a new passkey, and cancel the earlier links')
    .option('--json', 'print {link}')
    .addHelpText('after', examples('users recover ada'))
    .action((_username: string, options: { json?: boolean }, command: Command) =>
      withAccount(command, async ({ id, username }, { links, config }) => {
        const link = await links.recoverByAdmin(id);
        const lifetime = formatDuration(config().lifetimes.recovery_link);
        report(
          options,
          { link },
          `Whoever uses this link within ${lifetime} becomes ${username}, so be sure who is asking:`,
          link,
        );
      }),
    );
}
