import { type ReactElement, useState } from 'react';
import { apiKey } from '../api/client';
import type { ApiPipeline, ApiTenant } from '../api/types';
import { useApi } from '../api/use-api';
import { linkTo, useRoute } from '../route';
import { useStore } from '../store';
import { Dialog } from '../ui/controls';
import { Icon, type IconName } from '../ui/icon';
import { TIME_ZONE } from '../ui/time';
import { KeyForm } from './key-form';
import { ThemeButton } from './theme-button';

export function Brand({ tenant }: { tenant?: string }): ReactElement {
  return (
    <span className="brand">
      <img src="console/icon.svg" alt="" width="30" height="30" />
      <span>Tideline {tenant && <small>{tenant}</small>}</span>
    </span>
  );
}

export function Navigation({ pipelines }: { pipelines: readonly ApiPipeline[] }): ReactElement {
  const { page, subject } = useRoute();
  const tenant = useApi<ApiTenant>('v1/tenant').data;
  const here = page === 'pipelines' ? `${page}/${subject}` : page;
  const link = (path: string, icon: IconName, label: string): ReactElement => (
    <a key={path} href={linkTo(path)} aria-current={path === here ? 'page' : undefined}>
      <Icon name={icon} />
      <span>{label}</span>
    </a>
  );
  return (
    <header className="sidebar">
      <Brand tenant={tenant?.name} />
      <nav aria-label="Pages">
        {link('', 'overview', 'Overview')}
        <p>Pipelines</p>
        {pipelines.map(({ name }) => link(`pipelines/${name}`, 'pipeline', name))}
        <p>Analyse</p>
        {link('taxi', 'taxi', 'Taxi trips')}
        {link('alerts', 'alerts', 'Alerts')}
        <p>Operate</p>
        {link('rejections', 'rejections', 'Rejections')}
        {link('jobs', 'jobs', 'Batch jobs')}
        {link('send', 'upload', 'Send a file')}
      </nav>
      <div className="settings">
        <KeyButton />
        <ThemeButton />
        <small>
          Times in {TIME_ZONE}
          {tenant && <div>Version {tenant.version}</div>}
        </small>
      </div>
    </header>
  );
}

function KeyButton(): ReactElement | null {
  const [isOpen, setOpen] = useState(false);
  const close = (): void => setOpen(false);
  if (useStore(apiKey) === null) return null;
  return (
    <>
      <button className="quiet" aria-label="Change the API key" onClick={() => setOpen(true)}>
        <Icon name="key" /> <span>API key</span>
      </button>
      {isOpen && (
        <Dialog title="Change the API key" onClose={close}>
          <KeyForm onDone={close}>
            <button type="button" onClick={() => apiKey.set(null)}>
              Forget the key
            </button>
            <button type="button" onClick={close}>
              Cancel
            </button>
          </KeyForm>
        </Dialog>
      )}
    </>
  );
}
