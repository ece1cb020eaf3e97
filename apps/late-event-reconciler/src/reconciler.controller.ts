import { Controller, Inject } from '@nestjs/common';
import { Payload } from '@nestjs/microservices';
import { openReconcilingTask, RECONCILE } from '@tideline/engine';
import { type Assignment, OnAssignment, type Task } from '@tideline/messaging';
import { PLATFORM, type Platform } from '@tideline/service';

@Controller()
export class ReconcilerController {
  constructor(@Inject(PLATFORM) private readonly platform: Platform) {}

  @OnAssignment(RECONCILE)
  open(@Payload() assignment: Assignment): Promise<Task> {
    return openReconcilingTask(this.platform, assignment);
  }
}
