import type { Logger } from 'pino';
import { messageOf } from '../errors.ts';
import type { AuditEntry, AuditStore } from '../store/store.ts';
import type { Clock } from '../time.ts';

export const AUDIT_EVENTS = [
  'account.created',
  'account.changed',
  'account.disabled',
  'account.enabled',
  'account.signed_out',
  'account.deleted',
  'signin.succeeded',
  'signin.refused',
  'session.ended',
  'passkey.added',
  'passkey.removed',
  'passkey.renamed',
  'passkey.backup_changed',
  'passkey.counter_stepped_back',
  'email.changed',
  'email.verified',
  'recovery.codes_made',
  'recovery.started',
  'recovery.cancelled',
  'recovery.completed',
  'consent.given',
  'consent.revoked',
  'access.refused',
  'token.reused',
] as const;

export type AuditEvent = (typeof AUDIT_EVENTS)[number];

/** Who is behind an action: a browser, or with no address an admin at the command line. */
export interface Actor {
  address?: string;
  userAgent?: string;
  clientId?: string;
  locale?: string;
}

export const ADMIN: Actor = {};

export class AuditLog {
  constructor(
    private readonly store: AuditStore,
    private readonly log: Logger,
    private readonly now: Clock,
  ) {}

  /** Never throws: the action has happened, and to fail the request now would tell the person that it had not. */
  async record(event: AuditEvent, actor: Actor, accountId?: string, detail?: string): Promise<void> {
    const entry: AuditEntry = {
      at: this.now(),
      event,
      accountId,
      clientId: actor.clientId,
      address: actor.address,
      detail,
    };
    try {
      await this.store.append(entry);
    } catch (error) {
      this.log.error({ entry, cause: messageOf(error) }, 'an audit entry could not be stored');
    }
  }

  /** Newest first. */
  async recent(accountId: string, limit: number): Promise<AuditEntry[]> {
    const entries: AuditEntry[] = [];
    for await (const entry of this.store.search({ accountId })) if (entries.push(entry) === limit) break;
    return entries;
  }
}
