import Provider, { type Adapter, type AdapterPayload, errors } from 'oidc-provider';
import type { SealedRecords } from '../store/sealed-records.ts';
import { HOUR, SECOND, toSeconds } from '../time.ts';
import type { ProviderParts } from './provider-parts.ts';
import { spendLast } from './spending.ts';

/** Kept past their expiry, which the library checks itself: to answer `expired_token`, and to finish a slow sign-in. */
const KEPT_LONGER: Record<string, number> = { DeviceCode: HOUR, PushedAuthorizationRequest: 2 * HOUR };

/** Keeps one of oidc-provider's models as sealed records. */
export class ModelAdapter implements Adapter {
  private readonly records: SealedRecords<AdapterPayload>;
  private readonly userCodes: SealedRecords<string>;

  constructor(
    private readonly model: string,
    protected readonly parts: ProviderParts,
  ) {
    this.records = parts.records(model);
    this.userCodes = parts.records('UserCode');
  }

  async upsert(id: string, payload: AdapterPayload, expiresIn: number): Promise<void> {
    const expiresAt = this.parts.now() + expiresIn * SECOND + (KEPT_LONGER[this.model] ?? 0);
    if (payload.userCode) await this.userCodes.insert(payload.userCode, { value: id, expiresAt });
    await Promise.all([this.records.put(id, { value: payload, expiresAt }), this.extendGrant(payload)]);
  }

  async find(id: string): Promise<AdapterPayload | undefined> {
    const entry = await this.records.get(id);
    // The library takes a pushed request that is gone for one that is unused.
    if (!entry && this.model === 'PushedAuthorizationRequest') throw usedRequest();
    return entry?.consumedAt ? { ...entry.value, consumed: toSeconds(entry.consumedAt) } : entry?.value;
  }

  async findByUserCode(userCode: string): Promise<AdapterPayload | undefined> {
    const entry = await this.userCodes.get(userCode);
    return entry && this.find(entry.value);
  }

  async findByUid(_uid: string): Promise<AdapterPayload | undefined> {
    throw new Error(`${this.model} has no uid`);
  }

  /** The library checks and consumes in separate steps, so this is where a race is decided. */
  async consume(id: string): Promise<void> {
    if (this.model !== 'PushedAuthorizationRequest' && Provider.ctx) spendLast(Provider.ctx, () => this.spend(id));
    else if (!(await this.records.consume(id))) throw usedRequest();
  }

  async destroy(id: string): Promise<void> {
    const taken = await this.records.take(id, Provider.ctx?.oidc.route === 'revocation' ? 'power-loss' : 'crash');
    // The library destroys an interaction as it resumes it, so this makes one sign-in give one code.
    if (!taken && this.model === 'Interaction') throw new errors.SessionNotFound('the request was already resumed');
  }

  /** Nothing to do: the library looks up a token's grant at every use, and destroys the grant along with this call. */
  async revokeByGrantId(): Promise<void> {}

  private async spend(id: string): Promise<boolean> {
    if (await this.records.consume(id)) return true;
    // RFC 9700 §4.14: which of the two users is the thief cannot be known, so both lose the tokens.
    const grantId = (await this.records.get(id))?.value.grantId;
    if (grantId) await this.parts.grants.revoke(grantId);
    return false;
  }

  /** Otherwise a refresh token in regular use would die with the grant that was made for the first one. */
  private async extendGrant({ grantId, exp }: AdapterPayload): Promise<void> {
    const grantExp = Provider.ctx?.oidc.entities.Grant?.exp;
    if (grantId && exp && grantExp && grantExp < exp) await this.parts.grants.keepUntil(grantId, exp * SECOND);
  }
}

function usedRequest(): Error {
  return new errors.InvalidRequestUri('request_uri is invalid, expired, or was already used');
}
