import { pump, type TimedEvent } from './pump';

const event = (atMs: number, json = '{}'): TimedEvent => ({ atMs, key: null, json });

function* endless() {
  for (let atMs = 0; ; atMs++) yield event(atMs);
}

function recorder(onSend: () => unknown = () => undefined) {
  const batches: { events: readonly TimedEvent[]; sentMs: number }[] = [];
  const send = async (events: readonly TimedEvent[]) => {
    batches.push({ events, sentMs: Date.now() });
    await onSend();
  };
  return { batches, send };
}

describe('pump', () => {
  it('sends everything in order, in bounded batches', async () => {
    const sink = recorder();
    const events = Array.from({ length: 12_000 }, (_, n) => event(n, n < 1000 ? 'x'.repeat(1000) : '{}'));
    await pump(events, sink);
    expect(sink.batches.flatMap((batch) => batch.events)).toEqual(events);
    expect(sink.batches[0].events).toHaveLength(500);
    expect(Math.max(...sink.batches.map((batch) => batch.events.length))).toBe(5000);
  });

  it('sends no event before it is due', async () => {
    const sink = recorder();
    const startedMs = Date.now();
    await pump([event(1e9), event(NaN), event(1e9 + 6000), event(0)], sink, { speed: 10 });
    expect(sink.batches.map(({ events }) => events.length)).toEqual([2, 2]);
    expect(sink.batches[1].sentMs - startedMs).toBeGreaterThanOrEqual(600);
  });

  it('jumps over a gap of years', async () => {
    const sink = recorder();
    await pump([event(0), event(1e11), event(1e11 + 1)], sink, { speed: 1, maxWaitMs: 10 });
    expect(sink.batches.flatMap((batch) => batch.events)).toHaveLength(3);
  });

  it('sends what it has while its input is silent', async () => {
    let onSend!: () => void;
    const firstSent = new Promise<void>((resolve) => (onSend = resolve));
    const sink = recorder(onSend);
    async function* input() {
      yield event(0);
      await firstSent;
      yield event(1);
    }
    await pump(input(), sink);
    expect(sink.batches).toHaveLength(2);
  });

  it('stops reading when the sink fails', async () => {
    const sink = recorder(() => Promise.reject(new Error('refused')));
    await expect(pump(endless(), sink)).rejects.toThrow('refused');
    expect(sink.batches).toHaveLength(1);
  });

  it('ends a long wait when it is stopped', async () => {
    const stop = new AbortController();
    const sink = recorder(() => stop.abort());
    await pump([event(0), event(1e9)], sink, { speed: 1, signal: stop.signal });
    expect(sink.batches.map(({ events }) => events)).toEqual([[event(0)]]);
  });
});
