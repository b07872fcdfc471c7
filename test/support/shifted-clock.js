// Loaded into a server under test with --import, so that it can be moved forward in time from outside.
import cluster from 'node:cluster';

let offset = Number(process.env.CLOCK_OFFSET ?? 0);

globalThis.Date = new Proxy(Date, {
  construct: (Real, args) => (args.length > 0 ? new Real(...args) : new Real(Real.now() + offset)),
  get: (Real, name) => (name === 'now' ? () => Real.now() + offset : Real[name]),
});

if (process.channel && cluster.isPrimary) {
  process.on('message', (message) => {
    offset = message.offset;
    process.send('moved');
  });
  process.on('disconnect', () => process.exit(1));
  process.channel.unref();
}
