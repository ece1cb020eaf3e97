import { type LocalService, serveOnLoopback, TestReceiver } from '@tideline/testing';
import type { ForwardingOutcome } from './batch';
import { ServiceCaller } from './service-caller';

describe('ServiceCaller', () => {
  const service = new TestReceiver();
  let server: LocalService;
  beforeAll(async () => (server = await serveOnLoopback(service.server)));
  afterAll(() => server.stop());

  function call(ageMs: number): Promise<ForwardingOutcome> {
    const settings = { url: server.url, batchSize: 1, concurrency: 1, timeout: 60_000, giveUpAfter: 60_000 };
    const caller = new ServiceCaller({ service: 's', settings }, {}, { onCall: () => undefined });
    service.calls.length = 0;
    const batch = { id: 'b', arrivedAtMs: Date.now() - ageMs, items: [] };
    return caller.call(batch, '{}', new AbortController().signal).finally(() => caller.close());
  }

  it.each([
    ['not JSON', '<p>'],
    ['too deep', '['.repeat(50_000) + ']'.repeat(50_000)],
    ['too long', `"${'x'.repeat(1_000_000)}"`],
  ])('fails at once on an answer that is %s', async (_, body) => {
    service.answer = (response) => response.end(body);
    expect(await call(0)).toEqual({ error: expect.stringContaining('answer') });
    expect(service.calls).toHaveLength(1);
  });

  it("waits out an outage beyond the client's own retries, unless the batch is too old", async () => {
    // A wait this long makes the client give up without retrying.
    service.answer = (response) =>
      response.writeHead(service.calls.length > 1 ? 200 : 503, { 'retry-after': '9999' }).end('7');
    expect(await call(0)).toMatchObject({ answer: 7 });
    expect(await call(61_000)).toEqual({ error: expect.stringContaining('503') });
  });
});
