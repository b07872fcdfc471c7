import { openStore } from '../../dist/store/open-store.js';

// For what no page or command shows.

export async function withStore(tegata, work) {
  const store = await openStore(tegata.config.store, () => Date.now() + tegata.clockOffset);
  try {
    return await work(store);
  } finally {
    await store.close();
  }
}

export const storedAccount = (tegata, id: string) => withStore(tegata, (store) => store.accounts.get(id));

export const auditedEvents = (tegata, accountId: string) =>
  withStore(tegata, async (store) =>
    (await Array.fromAsync(store.audit.search({ accountId }))).map(({ event }) => event),
  );
