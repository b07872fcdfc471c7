/** By nearest rank. */
export function percentile(values, share) {
  return Float64Array.from(values).sort()[Math.ceil(share * values.length) - 1];
}

export const median = (values) => percentile(values, 0.5);
