import type { ReactElement } from 'react';
import { queryString } from '../api/query-string';
import type { ApiRun } from '../api/types';
import { LIVE_REFRESH_MS, usePages } from '../api/use-api';
import { Pager } from '../ui/controls';
import { Card, PageFrame } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { RunEntry } from './run-entry';

const PAGE_RUNS = 20;

export function AlertsPage(): ReactElement {
  return (
    <PageFrame title="Alerts" note="Rules that fired, and the reports that followed.">
      <Runs trigger="alert" title="Fired alerts" nothing="No alert has fired" setting="alerts" />
      <Runs trigger="schedule" title="Scheduled reports" nothing="No scheduled report has run" setting="reports" />
    </PageFrame>
  );
}

function Runs(props: { trigger: string; title: string; nothing: string; setting: string }): ReactElement {
  const { trigger, title, nothing, setting } = props;
  const pages = usePages<ApiRun>(
    (cursor) => `v1/workflows${queryString({ trigger, limit: PAGE_RUNS, cursor })}`,
    LIVE_REFRESH_MS,
  );
  return (
    <Card title={title}>
      <Loaded from={pages}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty icon="alerts" title={nothing}>
              Declare them under <code>{setting}</code> in the configuration.
            </Empty>
          ) : (
            <ul className="entries">
              {items.map((run) => (
                <RunEntry key={run.id} run={run} />
              ))}
            </ul>
          )
        }
      </Loaded>
      <Pager pages={pages} />
    </Card>
  );
}
