import { Controller, Get, Inject } from '@nestjs/common';
import { Answers, type List, listSchema, ValidQuery } from '@tideline/service';
import { type WholeListQuery, wholeListQuery } from '../../pages';
import { type ListedRule, listedRuleSchema, RulesService } from './rules.service';

@Controller('v1/alerts/rules')
export class RulesController {
  constructor(@Inject(RulesService) private readonly service: RulesService) {}

  @Get()
  @Answers('The alert rules, and what each has firing', listSchema(listedRuleSchema))
  list(@ValidQuery(wholeListQuery) query: WholeListQuery): Promise<List<ListedRule>> {
    return this.service.list(query);
  }
}
