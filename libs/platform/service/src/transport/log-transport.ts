import { type CustomTransportStrategy, Server } from '@nestjs/microservices';
import {
  combineHealth,
  type Log,
  type OpenTask,
  type RoutedStage,
  type RunningStage,
  type Stage,
  type StageHealth,
  type Task,
} from '@tideline/messaging';
import { isObservable, lastValueFrom } from 'rxjs';
import { LOG_TRANSPORT } from './on-assignment';

/**
 * Runs stages as a Nest microservice. The message that Nest routes is the assignment of a partition; records then go
 * straight to the task, because Nest's pipeline for each record would cost more than all the work on it.
 */
export class LogTransport extends Server implements CustomTransportStrategy, RunningStage {
  override transportId = LOG_TRANSPORT;
  /** Rejects when any stage gives up. Resolves once all have stopped. */
  readonly done: Promise<void>;

  private running: RunningStage[] | null = null;
  private settle: (outcome?: Promise<void>) => void = () => undefined;

  constructor(
    private readonly log: Log,
    private readonly stages: readonly Pick<RoutedStage, 'pattern' | keyof Stage>[],
  ) {
    super();
    this.done = new Promise((resolve) => (this.settle = resolve));
    // `health` reports a failure too, so a caller need not await this promise.
    this.done.catch(() => undefined);
  }

  /** Does not wait for the log: `health` says when the stages are ready. */
  listen(callback: (error?: unknown) => void): void {
    try {
      const openers = this.stages.map(({ pattern }) => this.openerOf(pattern));
      this.running = this.stages.map((stage, index) => this.log.run(stage, openers[index]));
    } catch (error) {
      return callback(error);
    }
    if (this.running.length > 0) this.settle(Promise.all(this.running.map(({ done }) => done)).then(() => undefined));
    callback();
  }

  health(): StageHealth {
    if (!this.running) return { dead: null, waitingFor: 'the service to start' };
    return combineHealth(this.running.map((stage) => stage.health()));
  }

  async stop(): Promise<void> {
    await Promise.all(this.running?.map((stage) => stage.stop()) ?? []);
    this.settle();
  }

  close(): Promise<void> {
    return this.stop();
  }

  on(): never {
    throw new Error('The log transport emits no events. Use health() and done');
  }

  unwrap<T>(): T {
    return this.log as T;
  }

  private openerOf(pattern: string): OpenTask {
    const handler = this.getHandlerByPattern(pattern);
    if (!handler) throw new Error(`No controller has a method with @OnAssignment('${pattern}')`);
    return async (assignment) => {
      // A handler that throws resolves, to an observable of its error.
      const answer: unknown = await handler(assignment);
      return (isObservable(answer) ? await lastValueFrom(answer) : answer) as Task;
    };
  }
}
