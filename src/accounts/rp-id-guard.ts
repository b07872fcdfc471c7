import { type Config, rpIdOf } from '../config/schema.ts';
import { SetupError } from '../errors.ts';
import { RP_ID_SETTING, type SettingStore } from '../store/store.ts';
import type { Accounts } from './accounts.ts';

/** A passkey works only under the RP ID that it was made for. The store remembers the last, so only a change costs a scan. */
export async function refuseRpIdChange(config: Config, settings: SettingStore, accounts: Accounts): Promise<void> {
  const rpId = rpIdOf(config);
  const stored = await settings.get(RP_ID_SETTING);
  if (stored && Buffer.from(stored.value).toString() === rpId) return;

  const stranded = new Map<string, number>();
  for await (const { passkeys } of accounts.all()) {
    for (const { rpId: own } of passkeys) {
      if (own !== rpId && !config.passkeys.abandoned_rp_ids.includes(own))
        stranded.set(own, (stranded.get(own) ?? 0) + 1);
    }
  }
  for (const [former, count] of stranded) {
    throw new SetupError(
      [
        `The RP ID would change from ${former} to ${rpId}, and ${count} passkey${count === 1 ? '' : 's'} would stop working.`,
        `To keep them, set passkeys.rp_id to ${former}. If the issuer has left that domain, also add ${new URL(config.issuer).origin} to passkeys.related_origins.`,
        `To give them up, add ${former} to passkeys.abandoned_rp_ids, and send everyone a link from "tegata users recover".`,
      ].join('\n'),
    );
  }
  await settings.replace(RP_ID_SETTING, Buffer.from(rpId), stored?.revision ?? 0);
}
