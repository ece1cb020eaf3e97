import type { RecordLayout } from './record-layout';

const MAX_LAYOUTS = 4;
/** Learning a layout costs as much as dozens of records, so it is done seldom when layouts do not repeat. */
const MISSES_PER_LESSON = 1024;

/** Remembers the layouts of a topic's few producers. The one that fitted last is tried first. */
export class KnownLayouts {
  private readonly layouts: RecordLayout[] = [];
  private credit = MAX_LAYOUTS * MISSES_PER_LESSON;

  /** Whether a layout should be learnt from the record that has just fitted none. */
  get wantsLesson(): boolean {
    return this.credit >= MISSES_PER_LESSON;
  }

  /** Reads the scanner's record by the first layout that it fits, if there is one. */
  read(start: number): boolean {
    const { layouts } = this;
    for (let i = 0; i < layouts.length; i++) {
      const layout = layouts[i];
      if (!layout.read(start)) continue;
      for (let at = i; at > 0; at--) layouts[at] = layouts[at - 1];
      if (i > 0) layouts[0] = layout;
      return true;
    }
    if (this.credit < MISSES_PER_LESSON) this.credit++;
    return false;
  }

  learn(layout: RecordLayout | null): void {
    this.credit -= MISSES_PER_LESSON;
    if (layout !== null && this.layouts.unshift(layout) > MAX_LAYOUTS) this.layouts.pop();
  }
}
