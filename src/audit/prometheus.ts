import { Counter, collectDefaultMetrics, Gauge, Histogram, type Registry } from 'prom-client';
import { AUDIT_EVENTS } from './audit-log.ts';
import type { Observer } from './observer.ts';

const METHODS = new Set(['GET', 'HEAD', 'POST', 'OPTIONS']);

/** Every label takes its values from a fixed list. None names an account, a client or an address. */
export function prometheusObserver(register: Registry): Observer {
  const registers = [register];
  collectDefaultMetrics({ register });
  const requests = new Histogram({
    name: 'tegata_http_request_duration_seconds',
    help: 'Requests, and the time taken to answer them.',
    labelNames: ['route', 'method', 'status'],
    buckets: [0.005, 0.025, 0.1, 0.5, 2.5],
    registers,
  });
  const events = new Counter({
    name: 'tegata_events_total',
    help: 'Audit events in this server.',
    labelNames: ['event'],
    registers,
  });
  for (const event of AUDIT_EVENTS) events.inc({ event }, 0);
  const storeUp = new Gauge({
    name: 'tegata_store_up',
    help: '1 if the store answered its last check.',
    aggregator: 'min',
    registers,
  });
  return {
    request: ({ route, method, status }, seconds) =>
      requests.observe({ route, method: METHODS.has(method) ? method : 'other', status }, seconds),
    event: (event) => events.inc({ event }),
    store: (isUp) => storeUp.set(Number(isUp)),
  };
}
