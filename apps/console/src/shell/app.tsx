import { type ReactElement, useMemo } from 'react';
import { SWRConfig } from 'swr';
import { apiKey } from '../api/client';
import type { ApiList, ApiPipeline } from '../api/types';
import { FETCHING, useApi } from '../api/use-api';
import { useStore } from '../store';
import { Loaded } from '../ui/states';
import { KeyForm } from './key-form';
import { Brand } from './navigation';
import { Shell } from './shell';

/** This request doubles as the check that the server is there and the key still good. */
const PIPELINES_REFRESH_MS = 5000;

export function App(): ReactElement {
  const key = useStore(apiKey);
  // Each API key has a cache of its own, so nothing that was read with one key is shown with the next.
  const fetching = useMemo(() => ({ ...FETCHING, provider: () => new Map() }), []);
  return (
    <SWRConfig key={key} value={fetching}>
      <Gate />
    </SWRConfig>
  );
}

function Gate(): ReactElement {
  const pipelines = useApi<ApiList<ApiPipeline>>('v1/pipelines?limit=1000', PIPELINES_REFRESH_MS);
  const { data, error } = pipelines;
  if (data && !error?.needsKey) return <Shell pipelines={data.items} outage={error} />;
  return (
    <main className="gate">
      <div className="card">
        <h1>
          <Brand />
        </h1>
        {error?.needsKey ? (
          <KeyForm refusal={apiKey.get() === null ? undefined : error.message} />
        ) : (
          <Loaded from={pipelines}>{() => null}</Loaded>
        )}
      </div>
    </main>
  );
}
