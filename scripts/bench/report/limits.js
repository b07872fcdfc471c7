/** The project's targets. */
export const LIMITS = {
  timesTheFloor: 12,
  timesEachPeer: 2,
  idleMiB: 120,
  loadedMiB: 250,
  shareOfKeycloakStart: 0.2,
  pageKilobytes: 30,
  cpuAtScale: 1.2,
  // What "flat" is taken to mean: the end of a soak against its second fifth, and a command on ten times the accounts.
  soakGrowth: 1.1,
  commandGrowth: 1.25,
};
