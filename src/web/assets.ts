import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import type { Context } from 'koa';
import { digest } from '../tokens.ts';
import type { Look } from '../views/look.ts';

const BUILT_ASSETS = new URL('../assets/', import.meta.url);
const COMPRESSORS = { br: brotliCompressSync, gzip: gzipSync };

interface Asset {
  fileName: string;
  bodies: { identity: Buffer; br?: Buffer; gzip?: Buffer };
}

/** Scripts, styles and images, served from memory under names that change with their content. */
export class Assets {
  private readonly byName = new Map<string, Asset>();

  constructor(
    private readonly basePath: string,
    { logo, extraStyle }: Look,
  ) {
    const built = (name: string): Buffer => readFileSync(new URL(name, BUILT_ASSETS));
    this.add('page', '.js', built('page.js'));
    this.add('account', '.js', built('account.js'));
    this.add('style', '.css', Buffer.concat([built('style.css'), Buffer.from(extraStyle)]));
    this.add('account-style', '.css', built('account-style.css'));
    this.add('logo', logo.extension, logo.content);
  }

  url(name: string): string | undefined {
    const asset = this.byName.get(name);
    return asset && `${this.basePath}/assets/${asset.fileName}`;
  }

  send(ctx: Context, fileName: string): void {
    const asset = this.byName.get(fileName.split('.')[0] ?? '');
    if (!asset) return;
    // During an upgrade a page may name another node's version. It gets this one, but must not keep it.
    if (asset.fileName === fileName) ctx.set('cache-control', 'public, max-age=31536000, immutable');
    ctx.vary('accept-encoding');
    ctx.type = extname(asset.fileName);
    const encoding = (['br', 'gzip'] as const).find((name) => ctx.acceptsEncodings(name));
    if (encoding) {
      asset.bodies[encoding] ??= COMPRESSORS[encoding](asset.bodies.identity);
      ctx.set('content-encoding', encoding);
    }
    ctx.body = asset.bodies[encoding ?? 'identity'];
  }

  private add(name: string, extension: string, content: Buffer): void {
    const fileName = `${name}.${digest(content.toString('latin1')).slice(0, 10)}${extension}`;
    this.byName.set(name, { fileName, bodies: { identity: content } });
  }
}
