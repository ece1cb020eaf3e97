import { partsOfRunId, type StateWriter } from '@tideline/messaging';
import { parseVersioned } from '@tideline/results';

const PREFIX = 'batches/';
const KEEP_MS = 24 * 3_600_000;
const MAX_IDS = 100_000;
const IDS_PER_PAGE = 200;
/** A restore reads from the oldest live state record, so none is left to grow old. */
const REWRITE_AFTER_MS = 600_000;

interface Page {
  format: 1;
  number: number;
  /** When the last id was added. */
  atMs: number;
  ids: string[];
}

/** The ids of the record batches that came with an `Idempotency-Key`: those of a day, and at most 100,000. */
export class SeenBatches {
  private readonly ids = new Set<string>();
  private pages: Page[] = [];
  private readonly unsaved = new Set<Page>();

  constructor(
    private readonly state: StateWriter,
    private rewrittenAtMs: number,
  ) {}

  static owns(key: string): boolean {
    return key.startsWith(PREFIX);
  }

  restore(value: Buffer): void {
    const page = parseVersioned<Page>(value.toString(), 'a page of batch ids', 1);
    for (const id of page.ids) this.ids.add(id);
    this.pages = [...this.pages, page].sort((a, b) => a.number - b.number);
  }

  /** Returns false for a repeated batch. */
  admit(runId: string, nowMs: number): boolean {
    const { own: id, released } = partsOfRunId(runId);
    if (this.ids.has(id) || this.ids.has(released)) return false;
    this.ids.add(id);
    let page = this.pages.at(-1);
    if (page === undefined || page.ids.length >= IDS_PER_PAGE) {
      this.pages.push((page = { format: 1, number: (page?.number ?? 0) + 1, atMs: nowMs, ids: [] }));
    }
    page.ids.push(id);
    page.atMs = nowMs;
    this.unsaved.add(page);
    return true;
  }

  save(nowMs: number): void {
    if (nowMs - this.rewrittenAtMs >= REWRITE_AFTER_MS) {
      this.rewrittenAtMs = nowMs;
      for (const page of this.pages) this.unsaved.add(page);
    }
    for (const page of this.unsaved) this.state.put(PREFIX + page.number, Buffer.from(JSON.stringify(page)));
    this.unsaved.clear();
    while (this.pages.length > 0 && (this.ids.size > MAX_IDS || nowMs - this.pages[0].atMs > KEEP_MS)) {
      const [oldest] = this.pages.splice(0, 1);
      for (const id of oldest.ids) this.ids.delete(id);
      this.state.delete(PREFIX + oldest.number);
    }
  }
}
