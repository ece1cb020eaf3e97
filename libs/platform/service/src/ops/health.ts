import type { StageHealth } from '@tideline/messaging';

/** Collects what the parts of a process say about themselves, for the two probes. */
export class Health {
  private readonly parts = new Set<() => Partial<StageHealth>>();

  watch(part: () => Partial<StageHealth>): void {
    this.parts.add(part);
  }

  /** Why the process should be restarted. */
  dead(): string[] {
    return this.collect(({ dead }) => dead);
  }

  /** What keeps the process from being ready. */
  waitingFor(): string[] {
    return this.collect(({ dead, waitingFor }) => dead ?? waitingFor);
  }

  private collect(pick: (health: Partial<StageHealth>) => string | null | undefined): string[] {
    return [...new Set([...this.parts].flatMap((part) => pick(part()) ?? []))];
  }
}
