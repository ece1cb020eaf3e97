import { useSyncExternalStore } from 'react';

/** A value that outlives the page that shows it. */
export class Store<T> {
  private readonly listeners = new Set<() => void>();

  constructor(private value: T) {}

  readonly get = (): T => this.value;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };

  set(value: T): void {
    this.value = value;
    for (const listener of this.listeners) listener();
  }
}

export function useStore<T>(store: Store<T>): T {
  return useSyncExternalStore(store.subscribe, store.get);
}

/**
 * Returns a store for a text that the browser keeps. Where storage is forbidden, the text lasts until the page is left.
 */
export function keptStore(storage: 'localStorage' | 'sessionStorage', name: string): Store<string | null> {
  const store = new Store<string | null>(null);
  try {
    store.set(window[storage].getItem(name));
  } catch {
    return store;
  }
  store.subscribe(() => {
    const value = store.get();
    if (value === null) window[storage].removeItem(name);
    else window[storage].setItem(name, value);
  });
  return store;
}
