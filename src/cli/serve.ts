import type { Command } from 'commander';
import { ConfigFile } from '../config/config-file.ts';
import { portOf } from '../config/schema.ts';
import { createLog } from '../log.ts';
import { configFileOf, examples, parsePort } from './command-context.ts';
import { listen, untilStopped } from './listen.ts';

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('run the provider')
    .option('--port <number>', "listen here instead of on the config's port", parsePort)
    .option('--host <address>', "listen here instead of on the config's host")
    .addHelpText('after', examples('serve', 'serve --config /etc/tegata/tegata.yaml --port 8080'))
    .action(async (options: { port?: number; host?: string }, command: Command) => {
      const file = new ConfigFile(configFileOf(command), process.env);
      const { config } = file;
      const { host = config.host, port = portOf(config) } = options;
      const log = createLog(config.log_level);
      const { createServer } = await import('../server.ts');
      const server = await createServer(config, process.env, log);
      const watcher = file.watch(server.reconfigure, log);
      process.on('SIGHUP', watcher.reload);
      try {
        const stopped = untilStopped();
        const stopListening = await listen(server.handler, host, port);
        log.info({ issuer: config.issuer, host, port }, 'listening');
        await stopped;
        log.info('stopping');
        await stopListening();
      } finally {
        watcher.stop();
        await server.close();
      }
    });
}
