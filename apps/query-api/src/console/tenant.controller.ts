import { Controller, Get, Inject } from '@nestjs/common';
import { findPipeline } from '@tideline/pipelines';
import {
  Answers,
  type List,
  listSchema,
  PLATFORM,
  type Platform,
  ValidParams,
  ValidQuery,
  VERSION,
} from '@tideline/service';
import { z } from 'zod';
import { pageOf, wholeListQuery, type WholeListQuery } from '../pages';
import { type PipelineParams, pipelineParams } from '../parameters';

const tenantSchema = z.object({ name: z.string(), version: z.string().describe("Tideline's version.") });

const fieldSchema = z.object({
  name: z.string(),
  type: z.string(),
  required: z.boolean().describe('Whether a record without it is rejected.'),
});

@Controller('v1')
export class TenantController {
  constructor(@Inject(PLATFORM) private readonly platform: Platform) {}

  @Get('tenant')
  @Answers('The tenant that this API serves', tenantSchema)
  tenant(): z.output<typeof tenantSchema> {
    return { name: this.platform.config.tenant, version: VERSION };
  }

  @Get('pipelines/:name/fields')
  @Answers("The fields of a pipeline's events", listSchema(fieldSchema))
  fields(
    @ValidParams(pipelineParams) { name }: PipelineParams,
    @ValidQuery(wholeListQuery) query: WholeListQuery,
  ): List<z.output<typeof fieldSchema>> {
    const pipeline = findPipeline(this.platform.pipelines, name);
    const all = Object.entries(pipeline.settings.fields).map(([field, settings]) => ({
      name: field,
      type: settings.type,
      required: !settings.optional && settings.default === undefined,
    }));
    return pageOf(all, query);
  }
}
