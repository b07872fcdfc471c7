import { readFileSync } from 'node:fs';
import { IntlMessageFormat } from 'intl-messageformat';

export const BUILT_IN_VIEWS = new URL('../../views/', import.meta.url);

export type MessageValues = Record<string, string | number | Date | boolean | undefined>;
export type Translate = (key: string, values?: MessageValues) => string;

/** All wording, as ICU messages. What comes out is plain text, for the template to escape. */
export class Catalogue {
  readonly locales = ['en'];
  private readonly messages = new Map<string, Map<string, string | IntlMessageFormat>>();

  constructor() {
    for (const locale of this.locales) {
      const file = new URL(`locales/${locale}.json`, BUILT_IN_VIEWS);
      this.messages.set(locale, new Map(Object.entries<string>(JSON.parse(readFileSync(file, 'utf8')))));
    }
  }

  has(key: string): boolean {
    return this.messages.get('en')?.has(key) ?? false;
  }

  translator(locale: string): Translate {
    return (key, values) => String(this.compiled(locale, key).format(values));
  }

  private compiled(locale: string, key: string): IntlMessageFormat {
    const messages = this.messages.get(locale);
    const message = messages?.get(key);
    if (message === undefined) throw new Error(`there is no message "${key}"`);
    if (typeof message !== 'string') return message;
    const compiled = new IntlMessageFormat(message, locale, undefined, { ignoreTag: true });
    messages?.set(key, compiled);
    return compiled;
  }
}
