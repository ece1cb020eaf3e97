import { MemoryPool, processBudget } from '@tideline/commons';

let pools: Record<'fetches' | 'outboxes', MemoryPool> | undefined;

/** Divides the process's memory for buffers between fetched input and uncommitted output. */
export function bufferPools(): Record<'fetches' | 'outboxes', MemoryPool> {
  const half = (): MemoryPool => new MemoryPool(processBudget().buffers.bytes / 2);
  return (pools ??= { fetches: half(), outboxes: half() });
}
