import { type ReactElement, useId, useState } from 'react';
import { pipelinePath } from '../api/client';
import type { ApiPipeline, ApiTop } from '../api/types';
import { useApi } from '../api/use-api';
import { go, linkWith } from '../route';
import { Icon } from '../ui/icon';

const SUGGESTIONS = 1000;

/** Finds any key by its whole name, and suggests those that lead the latest window. */
export function KeySearch({ pipeline }: { pipeline: ApiPipeline }): ReactElement {
  const list = useId();
  const [text, setText] = useState('');
  const [isUsed, setUsed] = useState(false);
  const top = useApi<ApiTop>(isUsed ? pipelinePath(pipeline.name, 'top', { n: SUGGESTIONS }) : null);
  const keys = (top.data?.items ?? []).map(({ key }) => key ?? '');
  keys.sort(new Intl.Collator(undefined, { numeric: true }).compare);

  const show = (key: string): void => {
    go(linkWith({ key }));
    setText('');
  };
  return (
    <form
      className="search"
      role="search"
      onSubmit={(event) => {
        event.preventDefault();
        show(text);
      }}
    >
      <Icon name="search" />
      <input
        type="search"
        aria-label="Find a key"
        placeholder={`Find a ${pipeline.key}`}
        list={list}
        required
        maxLength={1024}
        autoComplete="off"
        autoCapitalize="off"
        spellCheck={false}
        value={text}
        onFocus={() => setUsed(true)}
        onChange={({ target: { value }, nativeEvent }) => {
          // Browsers report a chosen suggestion as a replacement, or as no kind of typing at all.
          const { inputType = 'insertReplacementText' } = nativeEvent as Partial<InputEvent>;
          if (inputType === 'insertReplacementText' && keys.includes(value)) show(value);
          else setText(value);
        }}
      />
      <datalist id={list}>
        {keys.map((key) => (
          <option key={key} value={key} />
        ))}
      </datalist>
    </form>
  );
}
