import type { ReactElement } from 'react';
import type { ApiPipeline } from '../api/types';
import { go, linkTo, useRoute } from '../route';
import { useStore } from '../store';
import { Choices } from '../ui/controls';
import { Icon } from '../ui/icon';
import { Card, PageFrame } from '../ui/layout';
import { ReadingOptions, readingOptions } from './reading-options';
import { UploadEntry } from './upload-entry';
import { addUploads, MAX_FILE_BYTES, uploads } from './uploads';

export function SendPage({ pipelines, pipeline }: { pipelines: ApiPipeline[]; pipeline: ApiPipeline }): ReactElement {
  const { params } = useRoute();
  const sent = useStore(uploads);
  return (
    <PageFrame
      title="Send a file"
      note="Its records become events of a pipeline, however old they are."
      actions={
        <Choices
          label="Pipeline"
          choices={pipelines.map(({ name }) => ({ value: name }))}
          chosen={pipeline.name}
          onChoose={(name) => go(linkTo(`send/${name}`))}
        />
      }
    >
      <label className="drop-zone">
        <Icon name="upload" />
        <strong>Drop files here, or choose them, to send to {pipeline.name}</strong>
        <span className="note">CSV, JSON or NDJSON, also gzipped, up to {MAX_FILE_BYTES / 1e6} MB each</span>
        <input
          className="unseen"
          type="file"
          multiple
          onChange={({ target }) => {
            addUploads(target.files ?? [], pipeline.name, readingOptions(params));
            target.value = '';
          }}
        />
      </label>
      {sent.length > 0 && (
        <Card title="Your files">
          <ul className="entries" aria-live="polite">
            {sent.map((upload) => (
              <UploadEntry key={upload.id} upload={upload} pipelines={pipelines} />
            ))}
          </ul>
        </Card>
      )}
      <Card title="How to read it" note="Only needed when a file’s columns have other names, or its dates are unclear.">
        <ReadingOptions pipeline={pipeline.name} />
      </Card>
    </PageFrame>
  );
}
