import { useEffect, useEffectEvent, useState } from 'react';
import { Store, useStore } from '../store';
import { request } from './client';
import { readEventStream } from './event-stream';
import type { ApiWindow } from './types';

const RECONNECT_MS = 2000;
const DELIVERY_MS = 250;
/**
 * When more results than this are waiting, the oldest are dropped. The charts get them when they reload from the store.
 */
const MAX_WAITING_RESULTS = 20_000;

// A browser allows six connections to a host, over all tabs, so a hidden tab closes its connection.
const isVisible = new Store(!document.hidden);
document.addEventListener('visibilitychange', () => isVisible.set(!document.hidden));

/** Hands over a `live` route's results a few times a second, and tells whether it is connected. */
export function useLive(path: string | null, onResults: (results: ApiWindow[]) => void): boolean {
  const [isConnected, setConnected] = useState(false);
  const visible = useStore(isVisible);
  const deliver = useEffectEvent(onResults);

  useEffect(() => {
    if (path === null || !visible) return;
    const left = new AbortController();
    let waiting: string[] = [];
    const delivery = setInterval(() => {
      if (waiting.length > 0) deliver(waiting.splice(0).flatMap(parseResult));
    }, DELIVERY_MS);

    // EventSource cannot send a header, and the key must stay out of URLs.
    const listen = async (): Promise<void> => {
      const { body } = await request(path, { signal: left.signal });
      if (body === null) return;
      setConnected(true);
      for await (const events of readEventStream(body)) waiting = waiting.concat(events).slice(-MAX_WAITING_RESULTS);
    };
    const keepListening = async (): Promise<void> => {
      while (!left.signal.aborted) {
        await listen().catch(() => undefined);
        if (!left.signal.aborted) setConnected(false);
        await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
      }
    };
    void keepListening();
    return () => {
      left.abort();
      clearInterval(delivery);
      setConnected(false);
    };
  }, [path, visible]);

  return isConnected;
}

/** The feed passes on whatever is on the topic, and a tenant's own producer can write anything there. */
function parseResult(text: string): ApiWindow[] {
  try {
    const result: ApiWindow = JSON.parse(text);
    return Number.isNaN(Date.parse(result.windowEnd)) ? [] : [result];
  } catch {
    return [];
  }
}
