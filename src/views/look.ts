import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Eta } from 'eta';
import { decodeText } from '../config/decode-text.ts';
import { suggestion } from '../config/problems.ts';
import { reasonOf } from '../config/references.ts';
import type { Config } from '../config/schema.ts';
import { SetupError } from '../errors.ts';
import { accentStyle } from './accent.ts';
import { Catalogue, compileMessage, type Messages } from './catalogue.ts';

const BUILT_IN = fileURLToPath(new URL('../../views/', import.meta.url));

/** What people see: the built-in views, with whatever the config lays over them. */
export interface Look {
  /** `name` is such as `pages/sign-in`. In a template, `<%= %>` escapes what it prints. */
  render(name: string, data: object): string;
  catalogue: Catalogue;
  logo: { extension: string; content: Buffer };
  extraStyle: string;
}

/** @throws SetupError naming the file that is wrong */
export function loadLook({ views, logo = join(BUILT_IN, 'assets/logo.svg'), ...config }: Config): Look {
  const eta = new Eta();
  const templates: string[] = [];
  const messages = new Map<string, Messages>();
  for (const folder of views ? [BUILT_IN, views] : [BUILT_IN]) {
    for (const name of naming(folder, () => readdirSync(folder, { recursive: true, encoding: 'utf8' }))) {
      const [file, path] = [join(folder, name), name.replaceAll('\\', '/')];
      // Such as the `._` twins that macOS makes, and the `..data` of a Kubernetes volume.
      if (/(^|\/)\./.test(path)) continue;
      if (/^(pages|parts|mail)\/.*\.eta$/.test(path)) {
        const template = path.slice(0, -'.eta'.length);
        if (folder === BUILT_IN) templates.push(template);
        else naming(file, () => refuseIfNeverShown(template, templates));
        naming(file, () => eta.loadTemplate(`@${template}`, readText(file)));
      } else if (/^locales\/[^/]+\.json$/.test(path)) {
        naming(file, () => addMessages(messages, basename(name, '.json'), readText(file), folder !== BUILT_IN));
      }
    }
  }
  if (!messages.has(config.default_locale)) {
    throw new SetupError(`default_locale: must be one of ${[...messages.keys()].join(', ')}.`);
  }
  const ownStyle = views && join(views, 'style.css');
  return {
    render: (name, data) => eta.render(`@${name}`, data),
    catalogue: new Catalogue(messages, config.default_locale),
    logo: { extension: extname(logo).toLowerCase(), content: naming(logo, () => readFileSync(logo)) },
    extraStyle: [
      config.accent_color ? accentStyle(config.accent_color) : '',
      ownStyle && existsSync(ownStyle) ? naming(ownStyle, () => readText(ownStyle)) : '',
    ].join('\n'),
  };
}

function refuseIfNeverShown(template: string, builtIn: string[]): void {
  if (template.startsWith('parts/') || builtIn.includes(template)) return;
  throw new Error(`overrides nothing. A template of your own goes in parts/.${suggestion(template, builtIn)}`);
}

function refuseIfNoLanguageTag(locale: string): void {
  try {
    Intl.getCanonicalLocales(locale);
  } catch {
    throw new Error('must be named after a language tag, such as de.json or pt-BR.json.');
  }
}

function addMessages(all: Map<string, Messages>, locale: string, json: string, isOverride: boolean): void {
  refuseIfNoLanguageTag(locale);
  const english = all.get('en') ?? new Map<string, string>();
  const added = Object.entries<string>(JSON.parse(json));
  for (const [key, message] of isOverride ? added : []) {
    const original = english.get(key);
    const hint = original === undefined ? suggestion(key, [...english.keys()]) : '';
    // An overriding template may bring messages of its own, but a near miss is a mistake.
    if (hint && !key.startsWith('custom.')) throw new Error(`unknown message "${key}".${hint}`);
    if (typeof message !== 'string') throw new Error(`"${key}" must be text.`);
    naming(`"${key}"`, () => compileMessage(message, locale));
    const stranger = original && placeholdersOf(message).find((name) => !placeholdersOf(original).includes(name));
    if (stranger) throw new Error(`"${key}" has no value for {${stranger}}.`);
  }
  all.set(locale, new Map([...(all.get(locale) ?? []), ...added]));
}

export function placeholdersOf(message: string): string[] {
  const namesIn = (node: unknown): string[] => {
    if (typeof node !== 'object' || node === null) return [];
    // Type 0 is literal text; every other element with a value takes an argument of that name.
    const own = 'type' in node && node.type !== 0 && 'value' in node ? [String(node.value)] : [];
    return [...own, ...Object.values(node).flatMap(namesIn)];
  };
  return [...new Set(namesIn(compileMessage(message, 'en').getAst()))].sort();
}

function readText(file: string): string {
  return decodeText(readFileSync(file));
}

function naming<T>(place: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new SetupError(`${place}: ${reasonOf(error).split('\n')[0]}`);
  }
}
