import type { ReactElement } from 'react';
import { pipelinePath } from '../api/client';
import type { ApiEstimate } from '../api/types';
import { SLOW_REFRESH_MS, useApi } from '../api/use-api';
import { go, linkWith, useRoute } from '../route';
import { formatNumber, NOTHING } from '../ui/format';
import { Figure } from '../ui/layout';
import { formatRoughly } from '../ui/time';

export function EstimateCard({ seriesKey }: { seriesKey: string | null }): ReactElement {
  const distanceKm = useRoute().params.get('km') ?? '5';
  const path = Number(distanceKm) > 0 ? pipelinePath('taxi', 'estimate', { distanceKm, key: seriesKey }) : null;
  const { data, error } = useApi<ApiEstimate>(path, SLOW_REFRESH_MS);
  const label = (
    <label className="inline">
      A trip of
      <input
        type="number"
        min="0"
        step="any"
        value={distanceKm}
        onChange={({ target }) => go(linkWith({ km: target.value }), { replace: true })}
      />
      km now
    </label>
  );
  return (
    <Figure
      label={label}
      value={data ? formatRoughly(data.drivingTime * 1000) : NOTHING}
      note={error?.message ?? `for about $${formatNumber(data?.fare && Math.round(data.fare))}`}
    />
  );
}
