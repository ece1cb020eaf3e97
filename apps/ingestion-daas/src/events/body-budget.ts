import { HttpProblem } from '@tideline/service';

/** Claims more memory for a request, or throws its refusal. */
export type MemoryClaim = (bytes: number) => void;

/**
 * Refuses work that does not fit, where a queue would grow. Bytes are claimed as they arrive and not as a header
 * announces them, so that a slow client holds no more than it has sent.
 */
export class BodyBudget {
  private usedBytes = 0;

  constructor(
    private readonly totalBytes: number,
    private readonly requestBytes: number,
  ) {}

  async lend<T>(work: (claim: MemoryClaim) => Promise<T>): Promise<T> {
    let claimedBytes = 0;
    try {
      return await work((bytes) => {
        claimedBytes += bytes;
        this.usedBytes += bytes;
        if (claimedBytes > this.requestBytes) {
          throw new HttpProblem(413, `the events take more than ${this.requestBytes} bytes; send them in parts`);
        }
        if (this.usedBytes > this.totalBytes) {
          throw new HttpProblem(429, 'too many events are on their way in', { headers: { 'retry-after': '1' } });
        }
      });
    } finally {
      this.usedBytes -= claimedBytes;
    }
  }
}
