import { readFileSync } from 'node:fs';
import { parse } from 'yaml';

const PAGE = readFileSync(new URL('../../docs/connecting-apps.md', import.meta.url), 'utf8');

/** The secret has the characters that clients disagree on how to encode. */
export const SECRETS = { WIKI_SECRET: 'wiki+secret/with=base64', COOKIE_SECRET: '0123456789abcdef0123456789abcdef' };

/** Not localhost, so that the app and Tegata are different sites and share no cookies. */
export const appUrlOf = (tegataPort: number) => `http://127.0.0.1:${tegataPort + 1}`;

/** A code block of the docs page, with its example addresses moved to a deployment. */
export function snippet(heading: string, language: string, tegataPort: number) {
  const section = PAGE.split(/^## /m).find((text) => text.split('\n')[0].endsWith(heading)) ?? '';
  const code = new RegExp(`^\`\`\`${language}\n(.*?)\n\`\`\`$`, 'ms').exec(section)?.[1];
  if (!code) throw new Error(`the page has no ${language} block under "${heading}"`);
  return code
    .replaceAll('https://id.example.com', `http://localhost:${tegataPort}`)
    .replaceAll('id.example.com', `localhost:${tegataPort}`)
    .replaceAll('https://wiki.example.com', appUrlOf(tegataPort));
}

/** A replacement that fails when the page no longer has the text. */
export function edited(code: string, text: string, replacement: string) {
  if (!code.includes(text)) throw new Error(`the snippet no longer has ${text}`);
  return code.replace(text, () => replacement);
}

export function documentedClient(tegataPort: number) {
  const yaml = edited(snippet('Connecting an app', 'yaml', tegataPort), '${WIKI_SECRET}', SECRETS.WIKI_SECRET);
  return parse(yaml).clients[0];
}
