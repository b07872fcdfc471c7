import { randomInt } from 'node:crypto';
import type { Actor, AuditLog } from '../audit/audit-log.ts';
import { Refusal } from '../errors.ts';
import type { Outbox } from '../mail/outbox.ts';
import { digest } from '../tokens.ts';
import type { Accounts } from './accounts.ts';
import type { AttemptLimits } from './attempt-limits.ts';
import { attachLink, type Links } from './links.ts';

/** Crockford's base 32, which has no I, L, O or U to misread. 24 characters hold 120 bits. */
const ALPHABET = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';
const LENGTH = 24;
const CODES_PER_SET = 8;

/** The code as it was made, however it was typed or pasted. */
function normalizeCode(typed: string): string {
  return (
    typed
      .normalize('NFKC')
      .toUpperCase()
      // Drops every kind of space and dash, the long-vowel mark that a Japanese keyboard gives among them.
      .replace(/[^0-9A-Z]/g, '')
      .replaceAll('O', '0')
      .replace(/[IL]/g, '1')
  );
}

function newCode(): string {
  return Array.from({ length: LENGTH }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
}

export class RecoveryCodes {
  constructor(
    private readonly accounts: Accounts,
    private readonly links: Links,
    private readonly limits: AttemptLimits,
    private readonly outbox: Outbox,
    private readonly audit: AuditLog,
  ) {}

  /** Makes a set that replaces any earlier one. This is the only time that the codes can be read. */
  async make(accountId: string, actor: Actor): Promise<string[]> {
    const codes = Array.from({ length: CODES_PER_SET }, newCode);
    const account = await this.accounts.change(accountId, (account) => {
      account.recoveryCodes = codes.map(digest);
    });
    await this.audit.record('recovery.codes_made', actor, accountId);
    await this.outbox.notify(account, { kind: 'codes_made' });
    return codes.map((code) => code.replace(/(.{4})(?!$)/g, '$1-'));
  }

  /** Gives a link to enrol at. The code is spent only when a passkey is saved there. */
  async redeem(typed: string, actor: Actor): Promise<string> {
    await this.limits.chargeAddress('codeGuesses', actor);
    const code = digest(normalizeCode(typed));
    const holder = await this.accounts.find(`code:${code}`);
    if (!holder) throw new Refusal('code_invalid');
    if (holder.disabled) throw new Refusal('account_disabled');
    const { url, link } = this.links.draft('code-recovery', { code, clientId: actor.clientId });
    await this.accounts.change(holder.id, (account) => attachLink(account, link));
    await this.audit.record('recovery.started', actor, holder.id, 'with a recovery code');
    return url;
  }
}
