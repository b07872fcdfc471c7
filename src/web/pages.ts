import type { Context } from 'koa';
import type { ClientConfig } from '../config/client-schema.ts';
import { basePathOf, type LiveConfig } from '../config/schema.ts';
import type { Catalogue, MessageValues } from '../views/catalogue.ts';
import type { Templates } from '../views/templates.ts';
import type { Assets } from './assets.ts';
import type { Cookies } from './cookies.ts';

/** A client as pages show it. */
export interface App {
  name: string;
  url?: string;
}

export function appOf(client: ClientConfig): App {
  const callback = client.redirect_uris.find((uri) => /^https?:/.test(uri));
  return { name: client.client_name ?? client.client_id, url: client.client_uri ?? URL.parse(callback ?? '')?.origin };
}

export class Pages {
  constructor(
    private readonly config: LiveConfig,
    private readonly templates: Templates,
    private readonly catalogue: Catalogue,
    private readonly assets: Assets,
    private readonly cookies: Cookies,
  ) {}

  render(ctx: Context, page: string, data: object = {}): void {
    const config = this.config();
    const locale = this.localeOf(ctx);
    ctx.type = 'html';
    ctx.body = this.templates.render(`pages/${page}`, {
      locale,
      t: this.catalogue.translator(locale),
      asset: (name: string) => this.assets.url(name),
      base: basePathOf(config),
      provider: config.name,
      app: this.app(ctx.state.clientId),
      ...data,
    });
  }

  text(ctx: Context, key: string, values?: MessageValues): string {
    return this.catalogue.translator(this.localeOf(ctx))(key, values);
  }

  /** `detail` is the protocol's own description, for the app's developer. */
  error(ctx: Context, code: string, detail?: string): void {
    // A request that has ended no longer says which app made it.
    const lastApp = code === 'request_expired' ? this.cookies.get(ctx, 'app') : undefined;
    const key = this.catalogue.has(`error.${code}`) && !detail ? code : 'bad_app_request';
    const heading = this.catalogue.has(`error_title.${key}`) ? `error_title.${key}` : 'error_title.other';
    this.render(ctx, 'error', { code, key, heading, detail, app: this.app(ctx.state.clientId ?? lastApp) });
  }

  app(clientId: string | undefined): App | undefined {
    const client = this.config().clients.find(({ client_id }) => client_id === clientId);
    return client && appOf(client);
  }

  private localeOf(ctx: Context): string {
    return ctx.acceptsLanguages(this.catalogue.locales) || 'en';
  }
}
