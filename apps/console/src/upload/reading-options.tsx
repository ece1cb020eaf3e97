import type { ReactElement } from 'react';
import { pipelinePath } from '../api/client';
import type { Query } from '../api/query-string';
import type { ApiField, ApiList } from '../api/types';
import { useApi } from '../api/use-api';
import { go, linkWith, useRoute } from '../route';
import { DataTable } from '../ui/layout';
import { Loaded } from '../ui/states';

/** Turns the page's parameters into those of the events route: `column.FIELD=NAME` becomes `column=FIELD=NAME`. */
export function readingOptions(params: URLSearchParams): Query {
  const assignments = (kind: string): string[] =>
    [...params]
      .filter(([name]) => name.startsWith(`${kind}.`))
      .map(([name, value]) => `${name.slice(kind.length + 1)}=${value}`);
  const [dateOrder, decimal] = [params.get('dateOrder'), params.get('decimal')];
  return { dateOrder, decimal, column: assignments('column'), set: assignments('set') };
}

/** Shows what a pipeline needs from a file, and lets the user map columns that have other names. */
export function ReadingOptions({ pipeline }: { pipeline: string }): ReactElement {
  const { params } = useRoute();
  const fields = useApi<ApiList<ApiField>>(pipelinePath(pipeline, 'fields', { limit: 1000 }));
  const bound = (name: string): { value: string; onChange(event: { target: { value: string } }): void } => ({
    value: params.get(name) ?? '',
    onChange: ({ target }) => go(linkWith({ [name]: target.value || null }), { replace: true }),
  });
  const row = ({ name, type }: ApiField): ReactElement => (
    <tr key={name}>
      <th scope="row">
        <code>{name}</code> <span className="note">{type}</span>
      </th>
      <td>
        <input aria-label={`Column for ${name}`} placeholder={name} {...bound(`column.${name}`)} />
      </td>
      <td>
        <input aria-label={`Value for ${name}`} {...bound(`set.${name}`)} />
      </td>
    </tr>
  );
  return (
    <>
      <Loaded from={fields}>
        {({ items }) => (
          <DataTable label="Required fields" columns={['Required field', 'From the column', 'Or always this value']}>
            {items.filter(({ required }) => required).map(row)}
          </DataTable>
        )}
      </Loaded>
      <div className="row">
        <label>
          01/02/2024 is
          <select {...bound('dateOrder')}>
            <option value="">as the file shows</option>
            <option value="day-first">1 February</option>
            <option value="month-first">January 2</option>
          </select>
        </label>
        <label>
          The decimal mark is
          <select {...bound('decimal')}>
            <option value="">as the file shows</option>
            <option value="point">a point</option>
            <option value="comma">a comma</option>
          </select>
        </label>
      </div>
    </>
  );
}
