import { TimedOut } from './ceremony.ts';
import { Offline, Refused } from './post-json.ts';

/** Errors of the WebAuthn API, by the name of their message. */
const BROWSER_ERRORS: Record<string, string> = {
  NotAllowedError: 'cancelled',
  AbortError: 'cancelled',
  TimeoutError: 'timed_out',
  InvalidStateError: 'already_registered',
  NotSupportedError: 'unsuitable',
  ConstraintError: 'unsuitable',
  SecurityError: 'wrong_address',
};

/** After these nothing on this page can work, and the server has a page that explains. */
const PAGE_IS_STALE = [
  'request_expired',
  'cookies_blocked',
  'link_expired',
  'link_invalid',
  'not_signed_in',
  'confirmation_needed',
];

/** The place where a form says what went wrong. Its wording comes with the page. */
export class Alert {
  constructor(private readonly element: HTMLElement) {}

  say(name: string): void {
    this.element.textContent = JSON.parse(this.element.dataset.messages ?? '{}')[name];
  }

  explain(error: unknown): void {
    if (error instanceof Refused) {
      this.element.textContent = error.message;
      if (PAGE_IS_STALE.includes(error.code)) location.reload();
    } else if (error instanceof Offline) this.say('offline');
    else if (error instanceof TimedOut) this.say('timed_out');
    else this.say(BROWSER_ERRORS[error instanceof Error ? error.name : ''] ?? 'failed');
  }

  clear(): void {
    this.element.textContent = '';
  }
}
