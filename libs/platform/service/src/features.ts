import { Module } from '@nestjs/common';
import type { Service } from './service';

/** A part of a service, with its own routes, stages and tables. */
export type Feature = Required<Pick<Service, 'module'>> & Pick<Service, 'stages' | 'migrate'>;

export function combineFeatures(...features: Feature[]): Required<Feature> {
  // Each combination gets a class of its own, so that Nest can tell nested combinations apart.
  @Module({})
  class FeaturesModule {}

  return {
    module: (platform) => ({ module: FeaturesModule, imports: features.map((feature) => feature.module(platform)) }),
    stages: (platform) => features.flatMap((feature) => feature.stages?.(platform) ?? []),
    async migrate(platform) {
      for (const feature of features) await feature.migrate?.(platform);
    },
  };
}
