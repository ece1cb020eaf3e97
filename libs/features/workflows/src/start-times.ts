import { parseVersioned } from '@tideline/results';
import { readPages, type Tables } from '@tideline/storage';
import { WORKFLOW_DOCUMENTS } from './schema';

const scope = 'start-times';

/**
 * When each rule and each forwarding was first declared. A new group reads its topic from the start, and what lies
 * there from before must neither raise alerts nor be sent to a metered service.
 */
export class StartTimes {
  constructor(private readonly tables: Tables) {}

  /** A subject that is not known starts now. */
  async of(subject: string): Promise<number> {
    const { rows } = await this.tables.read(WORKFLOW_DOCUMENTS, { where: { scope, name: subject } });
    if (rows.length > 0)
      return parseVersioned<{ format: 1; atMs: number }>(String(rows[0].document), 'a start time', 1).atMs;
    const atMs = Date.now();
    await this.tables.write(WORKFLOW_DOCUMENTS, [
      { row: { scope, name: subject, document: JSON.stringify({ format: 1, atMs }) } },
    ]);
    return atMs;
  }

  /** Starts the new subjects, and forgets all others, so that one that comes back starts afresh. */
  async declare(subjects: readonly string[]): Promise<void> {
    for await (const rows of readPages(this.tables, WORKFLOW_DOCUMENTS, { where: { scope } })) {
      for (const { name } of rows) {
        if (!subjects.includes(String(name))) await this.tables.remove(WORKFLOW_DOCUMENTS, { where: { scope, name } });
      }
    }
    for (const subject of subjects) await this.of(subject);
  }
}
