import { type ReactElement, useEffect, useEffectEvent, useState } from 'react';
import type { ApiPipeline } from '../api/types';
import { go, linkTo, useRoute } from '../route';
import { Icon } from '../ui/icon';
import { readingOptions } from './reading-options';
import { addUploads } from './uploads';

/** Makes the whole window a place to drop files, with a zone for each pipeline. */
export function DropTarget({ pipelines }: { pipelines: readonly ApiPipeline[] }): ReactElement | null {
  const { page, subject, params } = useRoute();
  const [drag, setDrag] = useState<{ over: string | undefined }>();
  const named = page === 'taxi' ? page : (subject ?? (page === 'send' ? pipelines[0].name : undefined));
  const current = pipelines.find(({ name }) => name === named)?.name;

  const onDrag = useEffectEvent((event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    const zone = event.target instanceof Element ? event.target.closest<HTMLElement>('[data-pipeline]') : null;
    const over = zone?.dataset.pipeline ?? current;
    if (event.type === 'dragover' && (!drag || drag.over !== over)) setDrag({ over });
    if (event.type === 'dragleave' && event.relatedTarget === null) setDrag(undefined);
    if (event.type !== 'drop') return;
    setDrag(undefined);
    const staysHere = page === 'send' && over === current;
    addUploads(event.dataTransfer.files, over, staysHere ? readingOptions(params) : undefined);
    if (!staysHere) go(linkTo(over === undefined ? 'send' : `send/${over}`));
  });
  useEffect(() => {
    const left = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      addEventListener(type, (event) => onDrag(event), { signal: left.signal });
    }
    return () => left.abort();
  }, []);

  if (!drag) return null;
  return (
    <div className="drop-overlay" onClick={() => setDrag(undefined)}>
      {pipelines.map(({ name }) => (
        <div key={name} data-pipeline={name} className={name === drag.over ? 'drop-zone over' : 'drop-zone'}>
          <Icon name="upload" />
          <strong>Send to {name}</strong>
        </div>
      ))}
    </div>
  );
}
