import { z } from 'zod';

const forTheChart = z.looseObject({}).optional().describe('Read by the Helm chart, and ignored by the command.');

/** The sections that the chart's values have beyond the configuration, so that one file can serve as both. */
export const chartSettings = {
  kafka: forTheChart,
  cassandra: forTheChart,
  image: forTheChart,
  auth: forTheChart,
  services: forTheChart,
  pods: forTheChart,
  autoscaling: forTheChart,
  jobs: forTheChart,
  networkPolicy: forTheChart,
  strimzi: forTheChart,
  monitoring: forTheChart,
};
