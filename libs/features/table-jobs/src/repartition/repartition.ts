import { InputError, NotFoundError, plural } from '@tideline/commons';
import type { JobContext } from '../jobs/job-context';
import { statusOf } from '../jobs/job-status';
import type { Job } from '../jobs/job-store';
import { digest, type JobResult, runJob } from '../jobs/run-job';
import {
  type CqlTable,
  describeTable,
  findTable,
  isKey,
  labelOf,
  refuseCounters,
  type TableName,
} from '../scanning/cql-table';
import { requireUnmasked } from '../scanning/masks';
import { selectAll } from '../scanning/timed-values';
import { backfillNotes, dualWriteAdvice } from './advice';
import { type Analysis, analyze } from './analyze';
import { attachmentNotes } from './attachments';
import { missingMasks, requireMasks } from './kept-masks';
import { keyInputs, type KeyPlan, planKeys, targetColumns } from './key-plan';
import { declaredNameOf, LiveTable } from './live-table';
import { type Move, planMove, requireColumns } from './move';
import { completeTarget, createTarget, requireEmpty } from './new-table';
import { type BeforeWrite, RowCopier } from './row-copier';
import { allRows } from './row-keys';
import { hasReached, outOfOrder, type RepartitionState, repartitionsOf, requireStage } from './state';
import { type CopyVerdict, hasFindings, verdictFault, verdictOf } from './verdict';
import { Verifier } from './verify-scans';

/** The steps that change a table's partition key. Each checks that it is due, does its work, and then records it. */
export class Repartition {
  private constructor(
    private readonly context: JobContext,
    private readonly from: TableName,
    public state: RepartitionState,
  ) {}

  static async open(context: JobContext, from: TableName): Promise<Repartition> {
    const source = labelOf(from);
    const [table, stored] = await Promise.all([
      findTable(context.session, from),
      repartitionsOf(context.tables).get(source),
    ]);
    if (stored && (table ? stored.sourceId === table.id : hasReached(stored, 'cut-over')))
      return new Repartition(context, from, stored);
    if (!table) throw new NotFoundError(`Cassandra has no table ${source}`);
    refuseCounters(table);
    return new Repartition(context, from, {
      source,
      sourceId: table.id,
      stage: 'new',
      clean: false,
      backfillRun: 1,
      verifyRun: 1,
      steps: {},
    });
  }

  async analyze(growth: number): Promise<Analysis> {
    const analysis = await analyze(this.context, await this.readableSource(), growth);
    await this.record('analyze', ({ stage }) => ({ stage: stage === 'new' ? 'analyzed' : stage }));
    return analysis;
  }

  async create(target: TableName, partitionKey: string, clusteringKey?: string): Promise<void> {
    const { context, state } = this;
    const source = await this.readableSource();
    const plan = planKeys(source, partitionKey, clusteringKey);
    const isRepeat = JSON.stringify([state.target, state.plan]) === JSON.stringify([target, plan]);
    requireStage(state, 'create', 'analyzed', isRepeat ? 'reads-moved' : 'created');
    if (labelOf(target) === source.label) throw new InputError('the new table needs a name of its own');
    const tenantTable = await declaredNameOf(context, source, target, plan);
    const existing = await findTable(context.session, target);
    if (!isRepeat) {
      if (existing) await requireEmpty(context.session, existing);
      await selectAll(context.session, source);
      // This module is loaded on demand, because it imports the file readers.
      await (await import('./merge-check')).checkRows(context, source, plan);
    }
    if (!existing) requireStage(state, 'create', 'analyzed', 'created');
    const columns = targetColumns(source, plan);
    const addedColumns = existing ? await completeTarget(context.session, existing, columns) : 0;
    if (!existing) await createTarget(context.session, source, target, columns);
    const made = await describeTable(context.session, target);
    for (const cql of await missingMasks(context.session, source, made, plan)) await context.session.changeSchema(cql);
    for (const note of await attachmentNotes(context.session, source, made)) context.say(note);
    for (const { name } of keyInputs(source, plan).filter((column) => !isKey(column))) {
      context.say(`a write that changes ${name} will have to delete the row from its former place in the new table`);
    }
    await this.record('create', ({ stage, clean }) => ({
      clean: clean && addedColumns === 0,
      stage: stage === 'analyzed' ? 'created' : stage,
      target,
      plan,
      tenantTable,
    }));
  }

  async dualWrite(external: boolean): Promise<void> {
    requireStage(this.state, 'dual-write', 'created', 'reads-moved');
    const { target, plan } = this.planned;
    const live = await this.live();
    await this.tables();
    if (!live && !external && this.state.stage === 'created')
      throw new InputError(dualWriteAdvice(this.state.source, labelOf(target), plan));
    await live?.writeBoth();
    await this.record('dual-write', ({ stage }) => ({ stage: stage === 'created' ? 'dual-writing' : stage }));
  }

  /** With `keepsRows`, a copied row stays when its values expire. */
  async backfill(keepsRows = false): Promise<JobResult> {
    const { context } = this;
    requireStage(this.state, 'backfill', 'dual-writing', 'reads-moved');
    const { move, beforeWrite } = await this.move(keepsRows);
    const job = (): Job => this.job('backfill', move.source, move.target, this.state.backfillRun);
    // Without shards, repeating a complete backfill copies again. A shard that finds it complete has only started late.
    if (context.shard.count === 1 && (await statusOf(context.tables, job())).status === 'complete') {
      await this.save(({ backfillRun }) => ({ backfillRun: backfillRun + 1 }));
    }
    const result = await runJob(context, job(), (worker) => {
      const copier = new RowCopier(worker, move, beforeWrite);
      return {
        table: move.source,
        selectors: move.selectors,
        openRange: () => (page) => copier.copy(page, allRows(page)),
      };
    });
    for (const note of backfillNotes(result, this.state.tenantTable !== undefined)) context.say(note);
    if (result.failures > 0) await this.save(() => ({ clean: false }));
    if (result.status === 'complete') {
      await this.record('backfill', ({ stage, backfillRun }) =>
        backfillRun === result.run ? { keepsRows, stage: stage === 'dual-writing' ? 'backfilled' : stage } : {},
      );
    }
    return result;
  }

  /** A run that repaired rows does not show that the tables now agree, so a job without shards then verifies again. */
  async verify(repair: boolean): Promise<CopyVerdict> {
    requireStage(this.state, 'verify', 'backfilled', 'reads-moved');
    const verdict = await this.verifyOnce(repair);
    await this.sayWhatDiffers();
    if (!repair || verdict.differences === 0 || this.context.shard.count > 1) return verdict;
    this.context.say(`repaired ${plural(verdict.differences, 'row')}; verifying again`);
    return { ...(await this.verifyOnce(false)), repaired: verdict.differences };
  }

  async cutover(readsOnly: boolean): Promise<void> {
    requireStage(this.state, 'cutover', 'backfilled', readsOnly ? 'reads-moved' : 'cut-over');
    if (!this.state.clean) throw outOfOrder(this.state, 'cutover');
    if (!hasReached(this.state, 'cut-over')) await this.requireStillClean();
    const live = await this.live();
    if (this.state.stage === 'backfilled') await this.save(() => ({ stage: 'reads-moved' }));
    await live?.moveReads();
    // The cutover is recorded before writes to the old table stop, so that a crash cannot allow a rollback to stale
    // data.
    if (!readsOnly) await this.record('cutover', () => ({ stage: 'cut-over' }));
    if (!readsOnly) await live?.moveWrites();
    const writes = readsOnly ? '' : `, and once all its instances do, stop writing ${this.state.source}`;
    if (!live) this.context.say(`the application must now read ${labelOf(this.planned.target)}${writes}`);
  }

  async rollback(): Promise<void> {
    requireStage(this.state, 'rollback', 'created', 'reads-moved');
    const live = await this.live();
    // The new table is about to miss writes, so all that was known about it is forgotten first.
    await this.record('rollback', ({ backfillRun, verifyRun }) => ({
      stage: 'created',
      clean: false,
      backfillRun: backfillRun + 1,
      verifyRun: verifyRun + 1,
    }));
    await live?.rollBack();
    if (!live)
      this.context.say(`the application must read ${this.state.source} again, and may then stop writing the new table`);
  }

  /** `confirm` is called only when the table is about to be dropped. It throws to refuse. */
  async drop(confirm: () => Promise<void>): Promise<void> {
    requireStage(this.state, 'drop', 'cut-over', 'dropped');
    const source = await findTable(this.context.session, this.from);
    if (source) {
      const { target } = await this.tables();
      const fault = verdictFault(this.state, source, target);
      if (fault) {
        throw new InputError(
          `${fault}, so the copy may not be whole. Compare the tables yourself, run DROP TABLE ${source.cql}; and then this step again`,
        );
      }
      await this.sayWhatDiffers();
      await confirm();
      const live = await this.live();
      await live?.moveWrites();
      await live?.forgetOld();
      await this.context.session.changeSchema(`DROP TABLE IF EXISTS ${source.cql}`);
    }
    await this.record('drop', () => ({ stage: 'dropped' }));
  }

  private async verifyOnce(repair: boolean): Promise<CopyVerdict> {
    const { context } = this;
    const { move, beforeWrite } = await this.move();
    let run = this.state.verifyRun;
    if ((await verdictOf(context.tables, this.scans(move, run))).complete)
      await this.save(() => ({ verifyRun: ++run }));
    const [forward, backward] = this.scans(move, run);
    await runJob(context, forward, (worker) => new Verifier(worker, move, repair, beforeWrite).sourceScan());
    await runJob(context, backward, (worker) => new Verifier(worker, move, repair, beforeWrite).targetScan());
    // If a mask was added or a permission revoked meanwhile, the scans may have compared masks.
    await this.move();
    const verdict = await verdictOf(context.tables, [forward, backward]);
    if (verdict.complete || hasFindings(verdict)) {
      const outcome = { clean: !hasFindings(verdict), verifiedId: move.target.id };
      await this.record('verify', ({ verifyRun }) => (verifyRun === run ? outcome : {}));
    }
    return verdict;
  }

  /** Refuses a cutover if anything since the last clean verify has put its result in doubt. */
  private async requireStillClean(): Promise<void> {
    const { source, target } = await this.tables();
    const latest = await verdictOf(this.context.tables, this.scans({ source, target }, this.state.verifyRun));
    const fault = hasFindings(latest)
      ? 'a later verify, which did not finish, found rows that differ or cannot be read'
      : verdictFault(this.state, source, target);
    if (fault) {
      await this.save(() => ({ clean: false }));
      throw new InputError(`${fault}: run "verify --repair" before the cutover`);
    }
    requireColumns(source, target);
    await this.sayWhatDiffers();
  }

  /** Names what the new table lacks although `verify`, which compares only values, finds no difference. */
  private async sayWhatDiffers(): Promise<void> {
    const { context, state } = this;
    const { source, target } = await this.tables();
    const backfill = await statusOf(context.tables, this.job('backfill', source, target, state.backfillRun));
    const notes = backfillNotes(backfill, state.tenantTable !== undefined);
    for (const note of [...notes, ...(await attachmentNotes(context.session, source, target))]) context.say(note);
  }

  private get planned(): { target: TableName; plan: KeyPlan } {
    const { target, plan } = this.state;
    if (!target || !plan) throw outOfOrder(this.state, 'this step');
    return { target, plan };
  }

  private async readableSource(): Promise<CqlTable> {
    const source = await describeTable(this.context.session, this.from);
    await requireUnmasked(this.context.session, source);
    return source;
  }

  /** Returns both tables. Every step after `create` calls it, so none proceeds while the new table lacks a mask. */
  private async tables(): Promise<Pick<Move, 'source' | 'target'>> {
    const { session } = this.context;
    const [source, target] = [
      await describeTable(session, this.from),
      await describeTable(session, this.planned.target),
    ];
    await requireMasks(session, source, target, this.planned.plan);
    return { source, target };
  }

  private async live(): Promise<LiveTable | undefined> {
    const { tenantTable } = this.state;
    return tenantTable
      ? LiveTable.open(this.context, tenantTable, this.from, this.planned.target, this.planned.plan)
      : undefined;
  }

  private async move(keepsRows = this.state.keepsRows): Promise<{ move: Move; beforeWrite?: BeforeWrite }> {
    const { session } = this.context;
    const { source, target } = await this.tables();
    for (const table of [source, target]) await requireUnmasked(session, table);
    const move = { ...(await planMove(session, source, target, this.planned.plan)), keepsRows };
    return { move, beforeWrite: (await this.live())?.indexer(source) };
  }

  /** Returns the two jobs of a verify, which scan one table each. */
  private scans({ source, target }: Pick<Move, 'source' | 'target'>, run: number): Job[] {
    return [this.job('verify', source, target, run), this.job('verify', target, source, run)];
  }

  private job(kind: Job['kind'], source: CqlTable, target: CqlTable, run: number): Job {
    return { id: `${kind}-${digest(source.id, target.id)}`, kind, source: source.label, target: target.label, run };
  }

  private record(step: string, change: (state: RepartitionState) => Partial<RepartitionState>): Promise<void> {
    return this.save((state) => ({ ...change(state), steps: { ...state.steps, [step]: new Date().toISOString() } }));
  }

  /**
   * Reads the stored state first, because a step can take hours and another, such as a rollback, may have run
   * meanwhile.
   */
  private async save(change: (state: RepartitionState) => Partial<RepartitionState>): Promise<void> {
    const documents = repartitionsOf(this.context.tables);
    const stored = await documents.get(this.state.source);
    const latest = stored?.sourceId === this.state.sourceId ? stored : this.state;
    this.state = { ...latest, ...change(latest) };
    await documents.put([this.state.source, this.state]);
  }
}
