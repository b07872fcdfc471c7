import type { Command } from 'commander';
import { stringify } from 'yaml';
import { effectiveConfig } from '../config/effective-config.ts';
import { loadConfig } from '../config/load-config.ts';
import { loadLook } from '../views/look.ts';
import { configFileOf, examples } from './command-context.ts';
import { report } from './output.ts';

export function addCheck(program: Command): void {
  program
    .command('check')
    .description('validate the config, and print it with defaults filled in and secrets hidden')
    .option('--json', 'print it as JSON')
    .addHelpText('after', examples('check', 'check --config /etc/tegata/tegata.yaml --json'))
    .action(async (options: { json?: boolean }, command: Command) => {
      const file = configFileOf(command);
      const loaded = loadConfig(file, process.env).config;
      loadLook(loaded);
      if (loaded.passkeys.metadata) {
        const { Trust } = await import('../passkeys/trust/trust.ts');
        await new Trust(loaded.passkeys, Date.now).load();
      }
      const config = effectiveConfig(loaded);
      const yaml = stringify(config, { aliasDuplicateObjects: false, lineWidth: 0 });
      report(options, config, `# ${file} is valid. In effect it says:`, ...yaml.trimEnd().split('\n'));
    });
}
