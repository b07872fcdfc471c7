/** The WebAuthn library reads the clock itself, and takes no time as an argument. For commands only, never a server. */
export async function atTime<T>(time: number, work: () => Promise<T>): Promise<T> {
  const RealDate = Date;
  globalThis.Date = new Proxy(RealDate, {
    construct: (_, args) => Reflect.construct(RealDate, args.length > 0 ? args : [time]),
    get: (_, name) => (name === 'now' ? () => time : Reflect.get(RealDate, name)),
  });
  try {
    return await work();
  } finally {
    globalThis.Date = RealDate;
  }
}
