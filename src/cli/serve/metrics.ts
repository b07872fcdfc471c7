import cluster from 'node:cluster';
import type { RequestListener } from 'node:http';
import { AggregatorRegistry, Registry, register } from 'prom-client';
import type { Observer } from '../../audit/observer.ts';
import { prometheusObserver } from '../../audit/prometheus.ts';
import { messageOf, SetupError } from '../../errors.ts';
import type { Stop } from '../../queue/repeat.ts';
import { listen } from '../listen.ts';

export interface Metrics {
  /** Absent in a supervisor, which answers no requests. */
  observer?: Observer;
  listen(host: string | undefined, port: number): Promise<Stop>;
}

export function startMetrics(isSupervisor: boolean): Metrics {
  // In a worker, making one is what has it answer the supervisor, from the library's own `register`.
  const ofWorkers = isSupervisor || cluster.isWorker ? new AggregatorRegistry() : undefined;
  const handler: RequestListener = async (request, response) => {
    if (request.url?.split('?')[0] !== '/metrics') return void response.writeHead(404).end();
    try {
      const text = await (ofWorkers?.clusterMetrics() ?? register.metrics());
      response.writeHead(200, { 'content-type': Registry.PROMETHEUS_CONTENT_TYPE }).end(text);
    } catch (error) {
      response.writeHead(503, { 'content-type': 'text/plain' }).end(messageOf(error));
    }
  };
  return {
    observer: isSupervisor ? undefined : prometheusObserver(register),
    listen: (host = '127.0.0.1', port) =>
      listen(handler, host, port).catch((error: unknown) => {
        throw new SetupError(
          `Metrics: ${messageOf(error).replace('--port', '--metrics-port').replace('"host"', '"metrics.host"')}`,
        );
      }),
  };
}
