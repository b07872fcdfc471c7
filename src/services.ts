import type { Logger } from 'pino';
import { Accounts } from './accounts/accounts.ts';
import { Administration } from './accounts/administration.ts';
import { AttemptLimits } from './accounts/attempt-limits.ts';
import { Consents } from './accounts/consents.ts';
import { EmailAddresses } from './accounts/email-addresses.ts';
import { Enrolment } from './accounts/enrolment.ts';
import { HardwareGuard } from './accounts/hardware-guard.ts';
import { Links } from './accounts/links.ts';
import { MailRecovery } from './accounts/mail-recovery.ts';
import { OwnAccount } from './accounts/own-account.ts';
import { RecoveryCodes } from './accounts/recovery-codes.ts';
import { SignIn } from './accounts/sign-in.ts';
import { SignUp } from './accounts/sign-up.ts';
import { AuditLog } from './audit/audit-log.ts';
import type { Observer } from './audit/observer.ts';
import { awaitsAccounts, refuseUnfinishedRestore } from './backup/restore-mark.ts';
import type { Environment } from './config/fields.ts';
import type { LiveConfig } from './config/schema.ts';
import { Outbox } from './mail/outbox.ts';
import { Grants } from './oidc/grants.ts';
import { type LogoutNotice, Sessions } from './oidc/sessions.ts';
import { SigningKeys } from './oidc/signing-keys.ts';
import { Ceremonies } from './passkeys/ceremonies.ts';
import { Trust } from './passkeys/trust/trust.ts';
import { JobQueue } from './queue/job-queue.ts';
import { BoundedRecords } from './store/bounded-records.ts';
import { openStore } from './store/open-store.ts';
import { loadRootSecrets, type RootSecrets } from './store/root-secrets.ts';
import { type OpenRecords, SealedRecords } from './store/sealed-records.ts';
import { deriveKey, Sealer } from './store/sealer.ts';
import { SIGNING_KEYS_SETTING, type Store } from './store/store.ts';
import type { Clock } from './time.ts';

export interface Surroundings {
  config: LiveConfig;
  env: Environment;
  log: Logger;
  now: Clock;
  observer?: Observer;
}

/** Everything that the server and the commands share. It knows no HTTP, so a command starts without loading any. */
export type Services = ReturnType<typeof join>;

/** The caller closes `store`. */
export async function openServices(surroundings: Surroundings, { secretIsLost = false } = {}): Promise<Services> {
  const { config, env, now } = surroundings;
  const store = await openStore(config().store, now);
  try {
    await refuseUnfinishedRestore(store.settings);
    const storeIsNew = !(await store.settings.get(SIGNING_KEYS_SETTING));
    const services = join(surroundings, store, loadRootSecrets(config().store, env, storeIsNew || secretIsLost));
    // This is also the check of the secret, before anything is sealed with a wrong one.
    if (!secretIsLost) await services.signingKeys.load();
    return services;
  } catch (error) {
    await store.close();
    throw error;
  }
}

function join({ config, log, now, observer }: Surroundings, store: Store, secrets: RootSecrets) {
  const sealer = new Sealer(secrets);
  const recordStore = new BoundedRecords(store.records, now);
  const records: OpenRecords = (kind) => new SealedRecords(recordStore, sealer, kind);
  const audit = new AuditLog(store.audit, log, now, observer?.event);
  const queue = new JobQueue(store.jobs, sealer, log, now);
  const accounts = new Accounts(store.accounts, now);
  const trust = new Trust(config().passkeys, now);
  const hardwareGuard = new HardwareGuard(trust);
  const ceremonies = new Ceremonies(config, records, trust, now);
  const grants = new Grants(records);
  const logoutNotices = queue.kind<LogoutNotice>('logout');
  const sessions = new Sessions(config, records, grants, logoutNotices, audit, now);
  const outbox = new Outbox(config, queue);
  const limits = new AttemptLimits(config, records, now);
  const emailAddresses = new EmailAddresses(config, accounts, records, outbox, limits, audit, now);
  const links = new Links(config, accounts, outbox, audit, now);
  return {
    config,
    log,
    now,
    observer,
    store,
    sealer,
    records,
    audit,
    queue,
    accounts,
    trust,
    hardwareGuard,
    grants,
    logoutNotices,
    cookieKeys: secrets.map((secret) => deriveKey(secret, 'cookies')) as [Buffer, ...Buffer[]],
    signingKeys: new SigningKeys(config, store.settings, sealer, audit, now),
    sessions,
    administration: new Administration(accounts, sessions, emailAddresses, audit),
    outbox,
    emailAddresses,
    links,
    ownAccount: new OwnAccount(accounts, ceremonies, hardwareGuard, sessions, outbox, audit),
    recoveryCodes: new RecoveryCodes(accounts, links, limits, outbox, audit),
    mailRecovery: new MailRecovery(config, accounts, links, queue, outbox, limits, audit, now),
    signIn: new SignIn(accounts, ceremonies, trust, limits, audit, now, () => awaitsAccounts(store)),
    signUp: new SignUp(config, accounts, ceremonies, trust, emailAddresses, limits, audit),
    enrolment: new Enrolment(accounts, ceremonies, trust, hardwareGuard, sessions, outbox, audit, now),
    consents: new Consents(accounts, sessions, audit, now),
  };
}
