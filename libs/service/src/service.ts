import type { DynamicModule } from '@nestjs/common';
import type { Config, Logger } from '@tideline/commons';
import type { Log, Stage } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import type { Tables } from '@tideline/storage';

/** The injection token of the `Platform`, which every module of a service can ask for. */
export const PLATFORM = Symbol('Platform');

/** What a service runs on. A back end connects when it is first used. */
export interface Platform {
  config: Config;
  env: NodeJS.ProcessEnv;
  logger: Logger;
  pipelines: ReadonlyMap<string, Pipeline>;
  log: Log;
  tables: Tables;
}

/** A stage, and the `@OnAssignment(pattern)` handler that opens its tasks. */
export interface RoutedStage extends Stage {
  pattern: string;
  /** The pipeline or other thing that it works for, which the handler finds in the assignment's stage. */
  subject: string;
}

/** One NestJS app. `tideline serve` starts one of these, and `tideline up` all of them. */
export interface Service {
  name: string;
  module(platform: Platform): DynamicModule;
  stages?(platform: Platform): RoutedStage[];
  /** Creates or upgrades the topics and tables that it owns. Safe to repeat. */
  migrate?(platform: Platform): Promise<void>;
  /** Which of the two HTTP APIs it serves, if any. */
  api?: 'ingestion' | 'query';
  usesTables: boolean;
}
