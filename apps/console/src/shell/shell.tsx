import { type ReactElement, useEffect, useRef } from 'react';
import { AlertsPage } from '../alerts/alerts-page';
import type { ApiPipeline } from '../api/types';
import { JobsPage } from '../jobs/jobs-page';
import { OverviewPage } from '../overview/overview-page';
import { PipelinePage } from '../pipeline/pipeline-page';
import { RejectionsPage } from '../rejections/rejections-page';
import { linkTo, type PageRoute, useRoute } from '../route';
import { TaxiPage } from '../taxi/taxi-page';
import { PageFrame } from '../ui/layout';
import { Empty, FailureNotice } from '../ui/states';
import { DropTarget } from '../upload/drop-target';
import { SendPage } from '../upload/send-page';
import { ErrorBoundary } from './error-boundary';
import { Navigation } from './navigation';

export function Shell({ pipelines, outage }: { pipelines: ApiPipeline[]; outage?: Error }): ReactElement {
  const route = useRoute();
  const place = `${route.page}/${route.subject}`;
  const main = useRef<HTMLElement>(null);
  const lastPage = useRef(route.page);

  // A new page starts at its top with the focus on its content, as it would after a link to another document.
  useEffect(() => {
    if (lastPage.current === route.page && route.page !== 'pipelines') return;
    if (lastPage.current !== route.page) main.current?.focus({ preventScroll: true });
    lastPage.current = route.page;
    scrollTo(0, 0);
  }, [route.page, route.subject]);

  return (
    <div className="shell">
      <button className="skip" onClick={() => main.current?.focus()}>
        Skip to the content
      </button>
      <Navigation pipelines={pipelines} />
      <main ref={main} tabIndex={-1}>
        {outage && <FailureNotice message={`${outage.message}. This is its last answer; the console keeps trying`} />}
        <ErrorBoundary key={route.page === 'pipelines' ? place : route.page}>{pageFor(route, pipelines)}</ErrorBoundary>
      </main>
      <DropTarget pipelines={pipelines} />
    </div>
  );
}

function pageFor({ page, subject }: PageRoute, pipelines: ApiPipeline[]): ReactElement {
  const pipeline = pipelines.find(({ name }) => name === (page === 'taxi' ? page : (subject ?? pipelines[0].name)));
  if (page === '') return <OverviewPage pipelines={pipelines} />;
  if (page === 'alerts') return <AlertsPage />;
  if (page === 'jobs') return <JobsPage />;
  if (pipeline && page === 'pipelines') return <PipelinePage pipeline={pipeline} />;
  if (pipeline && page === 'taxi') return <TaxiPage pipeline={pipeline} />;
  if (pipeline && page === 'rejections') return <RejectionsPage pipelines={pipelines} pipeline={pipeline} />;
  if (pipeline && page === 'send') return <SendPage pipelines={pipelines} pipeline={pipeline} />;
  return (
    <PageFrame title="Not found">
      <Empty icon="search" title={pipeline ? 'There is no such page' : `There is no pipeline “${subject ?? page}”`}>
        <a href={linkTo('')}>Go to the overview</a>
      </Empty>
    </PageFrame>
  );
}
