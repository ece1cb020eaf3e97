import type { Logger } from '@tideline/commons';
import type { Log } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import type { Tables } from '@tideline/storage';

/** The part of a service's platform that the engine uses. */
export interface EnginePlatform {
  config: { tenant: string };
  logger: Logger;
  pipelines: ReadonlyMap<string, Pipeline>;
  log: Log;
  tables: Tables;
}
