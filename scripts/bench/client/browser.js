const MAX_REDIRECTS = 10;
const PAGE_OR_REDIRECT = [200, 302, 303];

// Servers do real work on these: they choose a language and name the device.
const HEADERS = {
  'user-agent': 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  'accept-language': 'en-US,en;q=0.9',
  'accept-encoding': 'gzip, br',
};

/** Cookies and redirects. It loads no assets, as if they were cached. */
export class Browser {
  cookies = new Map();

  constructor(http) {
    this.http = http;
  }

  async send(address, options = {}) {
    const url = new URL(address, this.http.origin);
    const headers = { ...HEADERS, accept: 'text/html', ...options.headers };
    const sent = [...this.cookies.values()].filter(({ path }) => url.pathname.startsWith(path));
    if (sent.length > 0) headers.cookie = sent.map(({ name, value }) => `${name}=${value}`).join('; ');
    const answer = await this.http.send(url, { ...options, headers });
    for (const line of answer.headers['set-cookie'] ?? []) this.keep(line);
    return answer;
  }

  keep(line) {
    const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
    const path = /;\s*path=([^;]+)/i.exec(line)?.[1] ?? '/';
    if (/;\s*(max-age=0|expires=Thu, 01.Jan.1970)/i.test(line)) this.cookies.delete(name + path);
    else this.cookies.set(name + path, { name, value, path });
  }

  /** Gives the server's page, or just the `url` once the way leads to the app, which is never fetched. */
  async open(address, options) {
    let url = new URL(address, this.http.origin);
    for (let hops = 0; hops < MAX_REDIRECTS; hops++) {
      if (url.origin !== this.http.origin) return { url };
      const answer = await this.send(url, { ...(hops === 0 && options), expect: PAGE_OR_REDIRECT });
      if (answer.status === 200) return answer;
      url = new URL(answer.headers.location, url);
    }
    throw new Error(`redirect loop at ${url.pathname}`);
  }

  submit(action, fields) {
    const headers = { origin: this.http.origin, 'content-type': 'application/x-www-form-urlencoded' };
    return this.open(action, { method: 'POST', headers, body: new URLSearchParams(fields).toString() });
  }

  async getJson(address) {
    return JSON.parse((await this.send(address, { headers: { accept: '*/*' } })).text);
  }

  async postJson(address, value) {
    const headers = { accept: '*/*', origin: this.http.origin, 'content-type': 'application/json' };
    return JSON.parse((await this.send(address, { method: 'POST', headers, body: JSON.stringify(value) })).text);
  }
}
