import { combineFeatures, type Service } from '@tideline/service';

export const batchRunnerService: Service = { name: 'batch-runner', usesTables: true, ...combineFeatures() };
