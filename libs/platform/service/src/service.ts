import type { DynamicModule } from '@nestjs/common';
import type { Logger } from '@tideline/commons';
import type { Config } from '@tideline/config';
import type { Assignment, Log, RoutedStage, Task } from '@tideline/messaging';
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

/** One NestJS app. `tideline serve` starts one of these, and `tideline up` all of them. */
export interface Service {
  name: string;
  /** Its controllers and providers. */
  module?(platform: Platform): DynamicModule;
  /** In place of a module: the function that opens the tasks of each pattern. A controller is made for each. */
  tasks?: Readonly<Record<string, (platform: Platform, assignment: Assignment) => Promise<Task>>>;
  stages?(platform: Platform): RoutedStage[];
  /** Creates or upgrades the topics and tables that it owns. Safe to repeat. */
  migrate?(platform: Platform): Promise<void>;
  /** Which of the two HTTP APIs it serves, if any. */
  api?: 'ingestion' | 'query';
  usesTables: boolean;
}
