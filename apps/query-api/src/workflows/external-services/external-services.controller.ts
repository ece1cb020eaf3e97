import { Controller, Get, Inject } from '@nestjs/common';
import { Answers, type List, listSchema, ValidQuery } from '@tideline/service';
import {
  type ExternalService,
  externalServiceSchema,
  ExternalServicesService,
  type UsageQuery,
  usageQuery,
} from './external-services.service';

@Controller('v1/external-services')
export class ExternalServicesController {
  constructor(@Inject(ExternalServicesService) private readonly service: ExternalServicesService) {}

  @Get()
  @Answers('The services that the tenant is subscribed to, and its use of them', listSchema(externalServiceSchema))
  list(@ValidQuery(usageQuery) query: UsageQuery): Promise<List<ExternalService>> {
    return this.service.list(query);
  }
}
