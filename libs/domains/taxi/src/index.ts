import type { Extension } from '@tideline/extensions';
import { taxiCode } from './code/taxi-code';
import { tripsReport } from './report/trips-report';
import { taxiSettings } from './settings';

/** New York's taxi trips: live averages, a table of trips, a report on them, and an estimate of a trip's fare. */
export const taxi: Extension = {
  name: 'taxi',
  settings: taxiSettings,
  ownSettings: (z) => ({
    distanceUnit: z.enum(['mi', 'km']).optional().describe('For `taxi`: the unit of `trip_distance`.'),
  }),
  code: taxiCode,
  reports: [tripsReport],
  routes: async () => (await import('./estimate/estimate.module')).estimateFeature,
  generator: async () => (await import('./generator/trips')).tripGenerator,
  examples: {
    generate: ['tideline generate taxi --count 100000 --broken 5% --to kafka'],
    report: [
      'tideline report trips --from 2025-11-01 --to 2025-12-01 --out november.html',
      'tideline report trips green_2025-11.parquet --format csv',
    ],
  },
};
