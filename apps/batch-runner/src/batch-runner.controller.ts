import { Controller, Inject } from '@nestjs/common';
import { Payload } from '@nestjs/microservices';
import type { Assignment, Task } from '@tideline/messaging';
import { OnAssignment } from '@tideline/service';
import { FORWARD, JUDGE_RESULTS, RUN_WORKFLOWS } from './stages';
import { TaskFactory } from './task-factory';

@Controller()
export class BatchRunnerController {
  constructor(@Inject(TaskFactory) private readonly tasks: TaskFactory) {}

  @OnAssignment(JUDGE_RESULTS)
  rules(@Payload() assignment: Assignment): Promise<Task> {
    return this.tasks.rules(assignment);
  }

  @OnAssignment(RUN_WORKFLOWS)
  workflows(@Payload() assignment: Assignment): Promise<Task> {
    return this.tasks.workflows(assignment);
  }

  @OnAssignment(FORWARD)
  forwarding(@Payload() assignment: Assignment): Promise<Task> {
    return this.tasks.forwarding(assignment);
  }
}
