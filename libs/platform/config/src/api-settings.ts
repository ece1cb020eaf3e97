import { z } from 'zod';

const rateLimit = z.strictObject({
  requestsPerSecond: z.number().positive().default(20_000).describe('The steady rate that one API replica allows.'),
  burst: z.int().min(1).optional().describe("Requests allowed at once after a pause; by default two seconds' worth."),
});

/** Top-level settings, spread into the configuration's schema. */
export const apiSettings = {
  rateLimit: rateLimit.prefault({}).describe("The tenant's limit on API requests; beyond it they are answered 429."),
};

export type RateLimitSettings = z.output<typeof rateLimit>;
