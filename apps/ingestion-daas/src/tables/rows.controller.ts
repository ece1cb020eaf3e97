import { Controller, Inject } from '@nestjs/common';
import { Payload } from '@nestjs/microservices';
import { pipelineOf } from '@tideline/engine';
import type { Assignment, Task } from '@tideline/messaging';
import { OnAssignment, type Platform, PLATFORM } from '@tideline/service';
import { declareRowTable, removeExpiredRows, TenantTables } from '@tideline/tenant-tables';
import { keepSweeping } from '../store/sweeping';
import { RowTask } from './row-task';

export const STORE_ROWS = 'store-rows';

@Controller()
export class RowsController {
  constructor(@Inject(PLATFORM) private readonly platform: Platform) {}

  @OnAssignment(STORE_ROWS)
  open(@Payload() assignment: Assignment): Task {
    const { stage, signal } = assignment;
    const { tables, logger } = this.platform;
    const { name, rowTable } = pipelineOf(this.platform, stage);
    if (!rowTable) throw new Error(`the ${name} pipeline stores no rows`);
    const table = declareRowTable(rowTable);
    keepSweeping(assignment, logger, () => removeExpiredRows(tables, table, signal));
    return new RowTask({ tables: new TenantTables(tables, [table]), rowTable, signal, logger });
  }
}
