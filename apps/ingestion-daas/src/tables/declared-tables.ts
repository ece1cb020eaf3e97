import { configError } from '@tideline/config';
import type { Platform } from '@tideline/service';
import { declareRowTable, declareTable, type TenantTable } from '@tideline/tenant-tables';

/** The tables of the configuration, and those that pipelines fill. */
export function declaredTables({ config, pipelines }: Platform): TenantTable[] {
  const configured = Object.entries(config.tables).map(([name, settings]) => declareTable(name, settings));
  const filled = [...pipelines.values()].flatMap(({ name, rowTable }) => {
    if (rowTable && Object.hasOwn(config.tables, rowTable.name)) {
      throw configError([`tables.${rowTable.name}: the ${name} pipeline has a table of this name; choose another`]);
    }
    return rowTable ? [declareRowTable(rowTable)] : [];
  });
  return [...configured, ...filled];
}
