import type { Command } from 'commander';
import { ADMIN } from '../audit/audit-log.ts';
import { backUp, type Counts } from '../backup/back-up.ts';
import { examples, withBareStore } from './command-context.ts';
import { report } from './output.ts';

export function describeCounts({ accounts, passkeys, audit_entries }: Counts): string {
  return `accounts: ${accounts}, passkeys: ${passkeys}, audit entries: ${audit_entries}`;
}

export function addBackup(program: Command): void {
  program
    .command('backup <file>')
    .description('write the accounts, signing keys, queued work and audit log to a file; the server may be running')
    .option('--json', 'print {file, accounts, passkeys, audit_entries}')
    .addHelpText('after', examples('backup tegata-2026-05-01.gz'))
    .action((file: string, options: { json?: boolean }, command: Command) =>
      withBareStore(command, async (store, _config, audit) => {
        const counts = await backUp(store, file);
        await audit.record('backup.made', ADMIN, undefined, describeCounts(counts));
        report(
          options,
          { file, ...counts },
          `Wrote ${file} (${describeCounts(counts)}).`,
          'Its signing keys are sealed. Keep TEGATA_SECRET, or the file "secret" in the store\'s folder, somewhere else.',
        );
      }),
    );
}
