const WIDTH = 24;

/** One line on stderr, and nothing unless that is a terminal. Clear it before printing anything else. */
export class ProgressBar {
  private readonly isShown = process.stderr.isTTY && process.env.TERM !== 'dumb';

  constructor(private readonly total: number) {}

  draw(done: number): void {
    const bar = '#'.repeat(Math.floor((WIDTH * done) / this.total)).padEnd(WIDTH, '-');
    // A line that wrapped could not be cleared.
    if (this.isShown)
      process.stderr.write(`[${bar}] ${done}/${this.total}`.slice(0, (process.stderr.columns || 80) - 1));
  }

  clear(): void {
    if (this.isShown) process.stderr.write('\r\x1b[K');
  }
}
