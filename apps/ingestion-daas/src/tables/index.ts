import { Module } from '@nestjs/common';
import { groupName } from '@tideline/commons';
import type { Feature } from '@tideline/service';
import { migrateTenantTables } from '@tideline/tenant-tables';
import { declaredTables } from './declared-tables';
import { RowsController, STORE_ROWS } from './rows.controller';
import { TablesController } from './tables.controller';
import { TablesService } from './tables.service';

const COMMIT_INTERVAL_MS = 500;

@Module({ controllers: [TablesController, RowsController], providers: [TablesService] })
class TablesModule {}

export const tablesFeature: Required<Feature> = {
  module: () => ({ module: TablesModule }),
  stages: ({ pipelines }) =>
    [...pipelines.values()]
      .filter(({ rowTable }) => rowTable)
      .map(({ tenant, name, topics }) => ({
        pattern: STORE_ROWS,
        subject: name,
        group: groupName(tenant, 'ingestion-daas', `${name}.rows`),
        inputs: [topics.rows],
        commitIntervalMs: COMMIT_INTERVAL_MS,
      })),
  migrate: (platform) => migrateTenantTables(platform.tables, declaredTables(platform)),
};
