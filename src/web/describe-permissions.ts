import { STANDARD_SCOPES } from '../config/client-schema.ts';
import type { Config } from '../config/schema.ts';
import type { Permissions } from '../store/account.ts';
import type { Translate } from '../views/catalogue.ts';

/** One line for each thing that an app may know or do, in a person's words. */
export function describePermissions(
  { scopes, claims, apiScopes }: Permissions,
  config: Config,
  t: Translate,
): string[] {
  const describeScope = (scope: string): string[] => {
    const custom = config.scopes.find(({ name }) => name === scope);
    return [
      ...(Object.hasOwn(STANDARD_SCOPES, scope) ? [t(`scope.${scope}`)] : []),
      ...(custom ? [custom.description ?? t('scope.claims', { claims: custom.claims.join(', ') })] : []),
    ];
  };
  const describeClaim = (claim: string): string => {
    const scope = Object.keys(STANDARD_SCOPES).find((name) => STANDARD_SCOPES[name]?.includes(claim));
    return scope ? t(`scope.${scope}`) : t('scope.claims', { claims: claim });
  };
  const apis = [...Map.groupBy(apiScopes, ({ resource }) => resource)].map(([resource, items]) =>
    t('scope.api', {
      api: config.apis.find((api) => api.resource === resource)?.name ?? resource,
      scopes: items.map(({ scope }) => scope).join(', '),
    }),
  );
  return [...new Set([...scopes.flatMap(describeScope), ...claims.map(describeClaim), ...apis])];
}
