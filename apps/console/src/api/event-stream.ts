/**
 * Yields the data of server-sent events, in the batches in which they arrive. The API sends one line for each event.
 */
export async function* readEventStream(body: ReadableStream<Uint8Array>): AsyncGenerator<string[]> {
  const reader = body.getReader();
  const decoder = new TextDecoder();
  let unfinished = '';
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (unfinished + decoder.decode(chunk.value, { stream: true })).split('\n');
    unfinished = lines.pop() ?? '';
    yield lines.filter((line) => line.startsWith('data: ')).map((line) => line.slice('data: '.length));
  }
}
