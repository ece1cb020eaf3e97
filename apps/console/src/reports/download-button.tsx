import { type ReactElement, type ReactNode, useState } from 'react';
import { request } from '../api/client';
import { Icon } from '../ui/icon';
import { FailureNotice } from '../ui/states';

const KEEP_URL_MS = 60_000;

/** Downloads through `fetch`, since a plain link could not carry the API key. */
export function DownloadButton(props: { path: string; fileName: string; children: ReactNode }): ReactElement {
  const [isBusy, setBusy] = useState(false);
  const [failure, setFailure] = useState<string>();

  async function download(): Promise<void> {
    // The file is typed as plain bytes, so that no browser shows a report as a page of the console's own origin.
    const bytes = await (await request(props.path)).arrayBuffer();
    const href = URL.createObjectURL(new Blob([bytes], { type: 'application/octet-stream' }));
    Object.assign(document.createElement('a'), { href, download: props.fileName }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_URL_MS);
  }

  return (
    <>
      <button
        aria-busy={isBusy}
        onClick={() => {
          if (isBusy) return;
          setBusy(true);
          setFailure(undefined);
          void download()
            .catch((error: Error) => setFailure(error.message))
            .finally(() => setBusy(false));
        }}
      >
        <Icon name="download" /> {props.children}
      </button>
      {failure && <FailureNotice message={failure} />}
    </>
  );
}
