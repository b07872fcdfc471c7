import { readdirSync, readFileSync } from 'node:fs';
import { Eta } from 'eta';
import { BUILT_IN_VIEWS } from './catalogue.ts';

/** Eta templates, named `@pages/sign-in` and so on. `<%= %>` escapes what it prints. */
export class Templates {
  private readonly eta = new Eta();

  constructor() {
    for (const file of readdirSync(BUILT_IN_VIEWS, { recursive: true, encoding: 'utf8' })) {
      const name = /^(.*)\.eta$/.exec(file.replaceAll('\\', '/'))?.[1];
      if (name) this.eta.loadTemplate(`@${name}`, readFileSync(new URL(`${name}.eta`, BUILT_IN_VIEWS), 'utf8'));
    }
  }

  render(name: string, data: object): string {
    return this.eta.render(`@${name}`, data);
  }
}
