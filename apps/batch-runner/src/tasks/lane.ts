/**
 * Runs slow work beside a task, in order, and so many jobs at once. The task goes on ticking and committing, and stays
 * ready however long a service takes. Its owner bounds the jobs that wait. A job must not throw.
 */
export class Lane {
  private readonly waiting: (() => Promise<void>)[] = [];
  private running = 0;
  private onEnd: () => void = () => undefined;

  constructor(
    private readonly width: number,
    private readonly signal: AbortSignal,
  ) {}

  get isIdle(): boolean {
    return this.running === 0;
  }

  add(job: () => Promise<void>): void {
    this.waiting.push(job);
    this.fill();
  }

  /** Resolves when a job ends, or after that long. */
  async nextEnd(maxMs: number): Promise<void> {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, maxMs);
      this.onEnd = () => resolve(clearTimeout(timer));
    });
  }

  private fill(): void {
    while (this.running < this.width && !this.signal.aborted) {
      const job = this.waiting.shift();
      if (!job) return;
      this.running++;
      void job().finally(() => {
        this.running--;
        this.onEnd();
        this.fill();
      });
    }
  }
}
