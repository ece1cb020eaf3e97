import { readEventStream } from './event-stream';

it('reads events wherever the stream is cut, also inside a character', async () => {
  const bytes = new TextEncoder().encode('retry: 1000\n\ndata: {"key":"ü😀"}\n\n:\n\ndata: 2\n\ndata: unfinished');
  for (let cut = 0; cut <= bytes.length; cut++) {
    const body = new ReadableStream<Uint8Array>({
      start(controller): void {
        controller.enqueue(bytes.slice(0, cut));
        controller.enqueue(bytes.slice(cut));
        controller.close();
      },
    });
    const events: string[] = [];
    for await (const batch of readEventStream(body)) events.push(...batch);
    expect(events).toEqual(['{"key":"ü😀"}', '2']);
  }
});
