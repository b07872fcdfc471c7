import type { AuditEvent } from './audit-log.ts';

/** Is told what the server does, for metrics. */
export interface Observer {
  /** `route` is a route's name or pattern, never a path. */
  request(request: { route: string; method: string; status: number }, seconds: number): void;
  event(event: AuditEvent): void;
  store(isUp: boolean): void;
}
