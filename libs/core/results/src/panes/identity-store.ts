import { mapConcurrently, shareThread } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import { readPages, type Row, type Tables, type Write } from '@tideline/storage';
import { ByteReader, ByteWriter, identityHash, IdentitySet } from '@tideline/windowing';
import { IDENTITIES } from '../schema';
import { seriesName, shardOf } from '../series/shards';

const FORMAT = { page: 1, leaf: 2, branch: 3 } as const;
/** The most identities in a leaf or a new page. With `BITS_PER_LEVEL` it is part of the stored format. */
const MAX_IDENTITIES = 1024;
const BITS_PER_LEVEL = 3;
const CHILDREN = 2 ** BITS_PER_LEVEL;
const MAX_DEPTH = 10;
const ROOT = 1;
/** A page of release 0.1.0 can have 512 kB. */
const ROWS_PER_READ = 8;
const READS_AT_ONCE = 32;
const NODES_PER_WRITE = 512;

export interface IdentityPage {
  key: string | null;
  paneMs: number;
  /** The number of the too-late topic's record that brought it. */
  record: number;
  /** As `IdentitySet.addPairs` takes them. */
  pairs: readonly number[];
}

/** Some identities of one cell. */
export interface CellIdentities {
  key: string | null;
  paneMs: number;
  /** For each identity its time, its hash and the number of its record, in the order of the topic. */
  triples: readonly number[];
}

/** The identities of one cell that belong in one node of its tree. */
interface Visit {
  cell: CellIdentities;
  isNew: Uint8Array;
  node: number;
  depth: number;
  /** Where they start in the cell's `triples`. */
  starts: number[];
}

/**
 * The identities of the events that each cell holds. A look-up reads a few small rows, however many the cell has.
 *
 * A small sealed cell has a page, which is written once. All other identities lie in a tree, placed by the bits of
 * their `identityHash`, with node n in row -n. A leaf that grows too large becomes a branch. A leaf holds the record of
 * each identity, and its version is the latest of those. So a leaf of one version always has the same content, and
 * neither a repeat after a crash nor a zombie can take anything away. A branch is written after its children.
 */
export class IdentityStore {
  constructor(
    private readonly tables: Tables,
    private readonly pipeline: Pipeline,
  ) {}

  /** Stores pages of sealed cells, in the order of the topic. Only the last page of a cell may be small. */
  async putSealed(pages: readonly IdentityPage[]): Promise<void> {
    const small: Write[] = [];
    const large = new Map<string, CellIdentities & { triples: number[] }>();
    for (const { key, paneMs, record, pairs } of pages) {
      if (pairs.length <= MAX_IDENTITIES * 2) {
        const page = new ByteWriter(5 + pairs.length * 8).u8(FORMAT.page).f64s(pairs).take();
        small.push({ row: { ...this.where({ key, paneMs }), sequence: record * 2 + 1, page } });
      } else {
        const cell = large.get(`${paneMs}/${key}`) ?? { key, paneMs, triples: [] };
        large.set(`${paneMs}/${key}`, cell);
        for (let at = 0; at < pairs.length; at += 2) cell.triples.push(pairs[at], pairs[at + 1], record);
      }
      if (small.length >= NODES_PER_WRITE * 8) await this.write(small.splice(0));
      await shareThread();
    }
    await this.write(small);
    await this.admit([...large.values()]);
  }

  /**
   * Stores the identities, and returns for each cell which of them are new (1) and which are duplicates (0). The
   * answer is the same when records are given again, because what they or later ones stored before does not count.
   */
  async admit(cells: readonly CellIdentities[]): Promise<Uint8Array[]> {
    const roots = cells.map((cell): Visit => {
      const isNew = new Uint8Array(cell.triples.length / 3);
      return { cell, isNew, node: ROOT, depth: 0, starts: Array.from(isNew, (_, i) => i * 3) };
    });
    for (let level = roots; level.length > 0;) {
      const below: Visit[] = [];
      for (let at = 0; at < level.length; at += NODES_PER_WRITE) {
        const visits = level.slice(at, at + NODES_PER_WRITE);
        await this.write((await mapConcurrently(visits, READS_AT_ONCE, (visit) => this.visit(visit, below))).flat());
      }
      level = below;
    }
    return roots.map(({ isNew }) => isNew);
  }

  /** At a branch, adds the visits of its children to `below`. At a leaf, returns the write that it needs, if any. */
  private async visit(visit: Visit, below: Visit[]): Promise<Write[]> {
    const { cell, node, depth } = visit;
    const { triples } = cell;
    const { leaf, seen } = await this.read(visit);
    await shareThread();
    if (leaf === null) {
      const unseen = visit.starts.filter((at) => !seen.has(triples[at], triples[at + 1]));
      for (const [child, starts] of byChild(triples, unseen, depth).entries()) {
        if (starts.length > 0) below.push({ ...visit, node: node * CHILDREN + child, depth: depth + 1, starts });
      }
      return [];
    }
    const before = leaf.length;
    for (const at of visit.starts) {
      if (!seen.add(triples[at], triples[at + 1])) continue;
      visit.isNew[at / 3] = 1;
      leaf.push(triples[at], triples[at + 1], triples[at + 2]);
    }
    return leaf.length === before ? [] : [await this.nodeWrite(cell, node, depth, leaf)];
  }

  /** Returns a leaf's identities from earlier records, or null for a branch, and which of the visit's are stored. */
  private async read({ cell, node, starts }: Visit): Promise<{ leaf: number[] | null; seen: IdentitySet }> {
    const firstRecord = cell.triples[2];
    const seen = new IdentitySet();
    let wanted: IdentitySet | undefined;
    let leaf: number[] | null = [];
    // The root's read takes in the cell's pages, which follow it.
    const slice = { where: this.where(cell), from: -node, to: node === ROOT ? undefined : -node, limit: ROWS_PER_READ };
    for await (const rows of readPages(this.tables, IDENTITIES, slice)) {
      for (const { sequence, page } of rows) {
        const reader = new ByteReader(page as Buffer);
        const format = reader.version('a row of identities', FORMAT.branch);
        if (format === FORMAT.branch) leaf = null;
        // Release 0.1.0 also kept late events' identities in pages, with even numbers.
        if (format === FORMAT.branch || (Number(sequence) % 2 === 0 && Number(sequence) >= firstRecord * 2)) continue;
        wanted ??= setOf(cell.triples, starts);
        const numbers = reader.f64s();
        for (let at = 0; at < numbers.length; at += format === FORMAT.leaf ? 3 : 2) {
          if (format === FORMAT.leaf && numbers[at + 2] >= firstRecord) continue;
          if (format === FORMAT.leaf) leaf?.push(numbers[at], numbers[at + 1], numbers[at + 2]);
          if (wanted.has(numbers[at], numbers[at + 1])) seen.add(numbers[at], numbers[at + 1]);
        }
        await shareThread();
      }
    }
    return { leaf, seen };
  }

  /** Returns the write of a node with these identities. If they need a branch, its children are stored first. */
  private async nodeWrite(cell: CellIdentities, node: number, depth: number, triples: number[]): Promise<Write> {
    const starts = Array.from({ length: triples.length / 3 }, (_, i) => i * 3);
    const version = starts.reduce((latest, at) => Math.max(latest, triples[at + 2]), 0);
    const row = { ...this.where(cell), sequence: -node };
    if (starts.length <= MAX_IDENTITIES || depth === MAX_DEPTH) {
      const page = new ByteWriter(5 + triples.length * 8).u8(FORMAT.leaf).f64s(triples).take();
      return { row: { ...row, page }, version };
    }
    const children: Write[] = [];
    for (const [child, own] of byChild(triples, starts, depth).entries()) {
      await shareThread();
      const part: number[] = [];
      for (const at of own) part.push(triples[at], triples[at + 1], triples[at + 2]);
      if (part.length > 0) children.push(await this.nodeWrite(cell, node * CHILDREN + child, depth + 1, part));
    }
    await this.write(children);
    return { row: { ...row, page: Buffer.of(FORMAT.branch) }, version };
  }

  private async write(writes: readonly Write[]): Promise<void> {
    if (writes.length > 0) await this.tables.write(IDENTITIES, writes);
  }

  private where({ key, paneMs }: { key: string | null; paneMs: number }): Row {
    const series = seriesName(key);
    return { pipeline: this.pipeline.name, shard: shardOf(series), pane: paneMs, series };
  }
}

function setOf(triples: readonly number[], starts: readonly number[]): IdentitySet {
  const set = new IdentitySet();
  for (const at of starts) set.add(triples[at], triples[at + 1]);
  return set;
}

/** Deals identities out to the children of a node at this depth. */
function byChild(triples: readonly number[], starts: readonly number[], depth: number): number[][] {
  const children = Array.from({ length: CHILDREN }, (): number[] => []);
  for (const at of starts) {
    const bits = identityHash(triples[at], triples[at + 1]) << (depth * BITS_PER_LEVEL);
    children[bits >>> (32 - BITS_PER_LEVEL)].push(at);
  }
  return children;
}
