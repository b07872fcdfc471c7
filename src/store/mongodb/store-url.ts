import type { Db, MongoClient } from 'mongodb';
import { messageOf } from '../../errors.ts';

/** The database that the URL names, or else `tegata`. */
export function databaseOf(client: MongoClient, url: string): Db {
  return client.db(/^[^/]+\/\/[^/]+\/[^?]/.test(url) ? undefined : 'tegata');
}

export function hostsOf({ options }: MongoClient): string {
  return options.srvHost ?? options.hosts.join(', ');
}

/** The driver quotes a URL that it cannot parse, password and all. */
export function messageWithoutUrl(error: unknown, url: string): string {
  return messageOf(error).replaceAll(url, 'the URL');
}
