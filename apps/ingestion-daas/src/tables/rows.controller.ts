import { Controller, Inject } from '@nestjs/common';
import { Payload } from '@nestjs/microservices';
import { pipelineOf } from '@tideline/engine';
import type { Assignment, Task } from '@tideline/messaging';
import { OnAssignment, type Platform, PLATFORM } from '@tideline/service';
import { declareRowTable, TenantTables } from '@tideline/tenant-tables';
import { RowTask } from './row-task';

export const STORE_ROWS = 'store-rows';

@Controller()
export class RowsController {
  constructor(@Inject(PLATFORM) private readonly platform: Platform) {}

  @OnAssignment(STORE_ROWS)
  open(@Payload() { stage, signal }: Assignment): Task {
    const { name, rowTable, settings } = pipelineOf(this.platform, stage);
    if (!rowTable) throw new Error(`the ${name} pipeline stores no rows`);
    const tables = new TenantTables(this.platform.tables, [declareRowTable(rowTable)]);
    return new RowTask({ tables, rowTable, retentionMs: settings.retention, signal, logger: this.platform.logger });
  }
}
