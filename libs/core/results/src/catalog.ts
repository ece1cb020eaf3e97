import type { Tables } from '@tideline/storage';
import { DOCUMENTS } from './schema';
import { parseVersioned } from './versioned-json';

/** What a pipeline's stored data was made with. */
export interface CatalogEntry {
  format: 1;
  fingerprint: string;
  /** The `partitions` setting. An events topic that was there before may have another number. */
  declaredPartitions: number;
  resultPartitions: number;
  /** Stored positions are offsets in these, and would mean nothing in others. */
  topics: { events: string; results: string; tooLate: string };
  /** The id of each topic that the stored data was built from, by its name. Release 0.1.0 stored none. */
  topicIds?: Record<string, string>;
  /** How many partitions the events had before any `rescale`. Requests with an idempotency key are spread over these. */
  firstPartitions?: number;
}

const PLACE = { kind: 'catalog', name: 'definition' };

export class Catalog {
  constructor(private readonly tables: Tables) {}

  /** Creates the catalog's table alone, so that it can be read before any other is made. */
  prepare(): Promise<void> {
    return this.tables.ensure(DOCUMENTS);
  }

  async get(pipeline: string): Promise<CatalogEntry | null> {
    const { rows } = await this.tables.read(DOCUMENTS, { where: { pipeline, ...PLACE } });
    return rows.length === 0 ? null : parseVersioned<CatalogEntry>(rows[0].document as string, 'the catalog', 1);
  }

  put(pipeline: string, entry: CatalogEntry): Promise<void> {
    return this.tables.write(DOCUMENTS, [{ row: { pipeline, ...PLACE, document: JSON.stringify(entry) } }]);
  }
}
