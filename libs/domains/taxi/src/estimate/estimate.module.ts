import { Module } from '@nestjs/common';
import type { Feature } from '@tideline/service';
import { EstimateController } from './estimate.controller';
import { EstimateService } from './estimate.service';

@Module({ controllers: [EstimateController], providers: [EstimateService] })
class EstimateModule {}

export const estimateFeature: Feature = { module: () => ({ module: EstimateModule }) };
