import type { ReactElement } from 'react';
import type { ApiError } from '../api/client';
import type { ApiPipeline, ApiReceipt } from '../api/types';
import { linkTo } from '../route';
import { formatNumber, sentence } from '../ui/format';
import { Badge, DataTable } from '../ui/layout';
import { FailureNotice } from '../ui/states';
import { sendUpload, type Upload } from './uploads';

export function UploadEntry({
  upload,
  pipelines,
}: {
  upload: Upload;
  pipelines: readonly ApiPipeline[];
}): ReactElement {
  const { file, pipeline, receipt, failure } = upload;
  return (
    <li>
      <div className="row apart">
        <span>
          <strong>
            <bdi>{file.name}</bdi>
          </strong>{' '}
          <span className="note">
            {formatNumber(Math.ceil(file.size / 1000))} kB{pipeline && ` to ${pipeline}`}
          </span>
        </span>
        {receipt && (
          <span className="row">
            <Badge tone={receipt.accepted > 0 ? 'good' : 'plain'}>{formatNumber(receipt.accepted)} accepted</Badge>
            <Badge tone={receipt.rejected > 0 ? 'bad' : 'plain'}>{formatNumber(receipt.rejected)} rejected</Badge>
            {receipt.accepted > 0 && <a href={linkTo(`pipelines/${pipeline}`)}>See the windows</a>}
          </span>
        )}
      </div>
      {pipeline === undefined && (
        <div className="row">
          Which pipeline is it for?
          {pipelines.map(({ name }) => (
            <button key={name} onClick={() => sendUpload(upload, name)}>
              Send to {name}
            </button>
          ))}
        </div>
      )}
      {pipeline !== undefined && !receipt && !failure && <progress aria-label="Sending" />}
      {pipeline !== undefined && receipt && <Reasons receipt={receipt} pipeline={pipeline} />}
      {pipeline !== undefined && failure && (
        <FailureNotice message={advice(failure, pipeline)}>
          {![400, 413].includes(failure.status) && (
            <button onClick={() => sendUpload(upload, pipeline)}>Try again</button>
          )}
        </FailureNotice>
      )}
    </li>
  );
}

function advice({ message, status, needsKey }: ApiError, pipeline: string): string {
  if (status === 413) return `${message}. “tideline send ${pipeline} FILE” takes a file of any size`;
  return needsKey ? `${message}. Change the API key to an admin key, then try again` : message;
}

function Reasons({ receipt, pipeline }: { receipt: ApiReceipt; pipeline: string }): ReactElement {
  const { errors, rejected, notices = [] } = receipt;
  return (
    <>
      {notices.map((notice) => (
        <p key={notice} className="note">
          {sentence(notice)}
        </p>
      ))}
      {errors.length > 0 && (
        <DataTable label="Rejected records" columns={['Line', 'Why it was rejected']}>
          {errors.map(({ index, line, reason }) => (
            <tr key={index}>
              <th scope="row">{line}</th>
              <td className="prose">{reason}</td>
            </tr>
          ))}
        </DataTable>
      )}
      {errors.length > 0 && (
        <p className="note">
          {rejected > errors.length && `These are the first ${errors.length}. `}
          <a href={linkTo(`rejections/${pipeline}`)}>See their original text</a>
        </p>
      )}
    </>
  );
}
