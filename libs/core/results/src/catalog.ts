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
}

const PLACE = { kind: 'catalog', name: 'definition' };

export class Catalog {
  constructor(private readonly tables: Tables) {}

  async get(pipeline: string): Promise<CatalogEntry | null> {
    const { rows } = await this.tables.read(DOCUMENTS, { where: { pipeline, ...PLACE } });
    return rows.length === 0 ? null : parseVersioned<CatalogEntry>(rows[0].document as string, 'the catalog', 1);
  }

  put(pipeline: string, entry: CatalogEntry): Promise<void> {
    return this.tables.write(DOCUMENTS, [{ row: { pipeline, ...PLACE, document: JSON.stringify(entry) } }]);
  }
}
