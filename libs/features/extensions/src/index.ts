import type { ConfigExtension } from '@tideline/config';
import type { PipelineCode } from '@tideline/pipelines';
import type { ReportKind } from '@tideline/reports';
import type { Feature } from '@tideline/service';
import type { EventGenerator } from '@tideline/traffic';

/**
 * A built-in pipeline and everything that is particular to it. The command imports every extension before it reads its
 * arguments, so an extension's entry point must be light: whatever needs a library is behind a function that imports it.
 */
export interface Extension extends ConfigExtension {
  /** Its step in TypeScript, which also names its row table and the service that runs it. */
  code?: PipelineCode;
  /** Each kind of report is also a built-in report of the same name. */
  reports?: readonly ReportKind[];
  /** Loads its routes of the query API. */
  routes?(): Promise<Feature>;
  /** Loads the maker of its events, for `tideline generate` and the demo. */
  generator?(): Promise<EventGenerator>;
  /** Command lines for `--help`, by the name of the command. */
  examples?: Readonly<Record<string, readonly string[]>>;
}

/** Returns the extensions' code by the name of its pipeline, as `compilePipelines` takes it. */
export function codeOf(extensions: readonly Extension[]): Record<string, PipelineCode> {
  return Object.fromEntries(extensions.flatMap(({ name, code }) => (code ? [[name, code]] : [])));
}
