/** On stderr, so that stdout is only the report. */
export function progress(message) {
  console.error(`[${Math.round(process.uptime())} s] ${message}`);
}

/** Gives `{error}` in place of a result, so that one failure does not cost the rest of the run. */
export async function attempt(what, work) {
  progress(what);
  try {
    return await work();
  } catch (error) {
    // Maven and Keycloak's build give their reasons on stdout.
    const reason = `${error.message} ${error.stdout?.slice(0, 500) ?? ''}`.trim();
    progress(`${what} failed: ${reason}`);
    return { error: reason };
  }
}
