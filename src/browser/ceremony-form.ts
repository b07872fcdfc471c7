import { browserSupportsWebAuthn, browserSupportsWebAuthnAutofill } from '@simplewebauthn/browser';
import { Alert } from './alert.ts';
import { Ceremony, OPTIONS_FRESH_FOR } from './ceremony.ts';
import { Refused } from './post-json.ts';

const otherTabs = 'BroadcastChannel' in window ? new BroadcastChannel('ceremonies') : undefined;
const TYPING_PAUSE = 400;
const MAX_AUTOFILL_FAILURES = 5;
const FIELD_OF_ERROR: Record<string, string> = {
  invalid_username: 'username',
  username_taken: 'username',
  invalid_name: 'name',
  invalid_email: 'email',
};

/** Brings a `<form data-ceremony="URL">` to life. Its button is also the retry after any failure. */
export class CeremonyForm {
  private readonly ceremony: Ceremony;
  private readonly alert: Alert;
  private readonly autofillBox: HTMLElement | null;
  private autofillWorks = false;
  private autofillFailures = 0;
  private busy = false;

  constructor(private readonly form: HTMLFormElement) {
    this.ceremony = new Ceremony(form.dataset.ceremony ?? '', () => Object.fromEntries(new FormData(form)));
    this.alert = new Alert(form.querySelector('[role=alert]') as HTMLElement);
    this.autofillBox = form.querySelector('[data-autofill]');
  }

  async start(): Promise<void> {
    this.form.addEventListener('submit', (event) => {
      event.preventDefault();
      void this.submit();
    });
    this.form.querySelector('button:disabled')?.removeAttribute('disabled');
    if (!browserSupportsWebAuthn()) {
      this.alert.say('unsupported');
      this.autofillBox?.remove();
      return;
    }
    let typing: number | undefined;
    this.form.addEventListener('input', ({ target }) => {
      if (!(target instanceof HTMLInputElement) || !target.name) return;
      target.removeAttribute('aria-invalid');
      clearTimeout(typing);
      typing = setTimeout(() => this.getReady(), TYPING_PAUSE);
    });
    setInterval(() => this.getReady(), OPTIONS_FRESH_FOR + 1000);
    // An authenticator replaces an account's passkey with a new one, so a tab that still held options for a link
    // that was spent elsewhere would destroy the passkey that was saved. Such a tab asks again, and is told.
    const startOver = (): void => {
      if (this.ceremony.isRegistration) this.ceremony.forget();
      this.getReady();
    };
    document.addEventListener('visibilitychange', startOver);
    addEventListener('focus', startOver);
    otherTabs?.addEventListener('message', startOver);

    this.autofillWorks = this.autofillBox !== null && (await browserSupportsWebAuthnAutofill().catch(() => false));
    if (!this.autofillWorks) this.autofillBox?.remove();
    this.getReady();
  }

  private getReady(): void {
    if (this.busy || document.hidden || this.form.matches(':invalid')) return;
    // A failure here is shown only if it happens again after the person has acted.
    this.ceremony.prepare().then(
      () => this.offerAutofill(),
      () => {},
    );
  }

  private async offerAutofill(): Promise<void> {
    if (this.busy || !this.autofillWorks || this.autofillFailures >= MAX_AUTOFILL_FAILURES) return;
    try {
      this.leaveFor(await this.ceremony.run(true));
    } catch (error) {
      // The button, or a renewal of the options, has taken over.
      if (error instanceof Error && error.name === 'AbortError') return;
      this.autofillFailures += 1;
      if (!(error instanceof Error && error.name === 'NotAllowedError') && !this.busy) this.alert.explain(error);
      this.getReady();
    }
  }

  private async submit(): Promise<void> {
    if (this.busy) return;
    if (!browserSupportsWebAuthn()) return this.alert.say('unsupported');
    this.setBusy(true);
    this.alert.clear();
    try {
      this.leaveFor(await this.ceremony.run());
    } catch (error) {
      this.setBusy(false);
      this.alert.explain(error);
      const field = error instanceof Refused && this.form.elements.namedItem(FIELD_OF_ERROR[error.code] ?? '');
      if (field instanceof HTMLInputElement) {
        field.setAttribute('aria-invalid', 'true');
        field.focus();
      } else {
        this.getReady();
      }
    }
  }

  private leaveFor(url: string): void {
    this.setBusy(true);
    otherTabs?.postMessage('finished');
    const { after } = this.form.dataset;
    if (after === 'reload') location.reload();
    else location.assign(after || url);
  }

  /** Not `disabled`, which would take the keyboard focus away from the retry. */
  private setBusy(busy: boolean): void {
    this.busy = busy;
    this.form.querySelector('button')?.setAttribute('aria-disabled', String(busy));
  }
}
