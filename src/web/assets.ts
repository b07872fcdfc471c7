import { readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import type { Context } from 'koa';
import { digest } from '../tokens.ts';

const BUILT_ASSETS = new URL('../assets/', import.meta.url);
const COMPRESSORS = { br: brotliCompressSync, gzip: gzipSync };

interface Asset {
  fileName: string;
  bodies: { identity: Buffer; br?: Buffer; gzip?: Buffer };
}

/** Scripts, styles and images, served from memory under names that change with their content. */
export class Assets {
  private readonly byName = new Map<string, Asset>();

  constructor(private readonly basePath: string) {
    for (const name of readdirSync(BUILT_ASSETS)) this.add(name, readFileSync(new URL(name, BUILT_ASSETS)));
  }

  add(name: string, content: Buffer): void {
    const fileName = name.replace('.', `.${digest(content.toString('latin1')).slice(0, 10)}.`);
    this.byName.set(name, { fileName, bodies: { identity: content } });
  }

  url(name: string): string | undefined {
    const asset = this.byName.get(name);
    return asset && `${this.basePath}/assets/${asset.fileName}`;
  }

  send(ctx: Context, fileName: string): void {
    const asset = this.byName.get(fileName.replace(/\.[^.]+\./, '.'));
    if (!asset) return;
    // During an upgrade a page may name another node's version. It gets this one, but must not keep it.
    if (asset.fileName === fileName) ctx.set('cache-control', 'public, max-age=31536000, immutable');
    ctx.vary('accept-encoding');
    ctx.type = extname(fileName);
    const encoding = (['br', 'gzip'] as const).find((name) => ctx.acceptsEncodings(name));
    if (encoding) {
      asset.bodies[encoding] ??= COMPRESSORS[encoding](asset.bodies.identity);
      ctx.set('content-encoding', encoding);
    }
    ctx.body = asset.bodies[encoding ?? 'identity'];
  }
}
