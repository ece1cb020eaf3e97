import { type ReactElement, type ReactNode, useState } from 'react';
import { apiKey, request } from '../api/client';
import { fieldText } from '../ui/controls';
import { FailureNotice } from '../ui/states';

/** Asks for an API key, and keeps it once the API has accepted it for reading. */
export function KeyForm(props: { refusal?: string; onDone?(): void; children?: ReactNode }): ReactElement {
  const [refusal, setRefusal] = useState(props.refusal);

  async function tryKey(key: string): Promise<void> {
    if (!/^[!-~]+$/.test(key)) throw new Error('a key has only ASCII letters, digits and punctuation');
    await request('v1/pipelines?limit=1', {}, key);
    apiKey.set(key);
    props.onDone?.();
  }

  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        tryKey(fieldText(event.currentTarget, 'key').trim()).catch((error: Error) => setRefusal(error.message));
      }}
    >
      <p className="note">
        A read key shows everything, and an admin key can also send files. The key is kept in this tab until you close
        it.
      </p>
      <label>
        API key
        <input name="key" type="password" autoComplete="off" required autoFocus />
      </label>
      {refusal && <FailureNotice message={refusal} />}
      <div className="row end">
        {props.children}
        <button className="primary">Use this key</button>
      </div>
    </form>
  );
}
