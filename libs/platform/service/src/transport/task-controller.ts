import { Controller, Inject, type Type } from '@nestjs/common';
import { Payload } from '@nestjs/microservices';
import type { Assignment, Task } from '@tideline/messaging';
import { PLATFORM, type Platform, type Service } from '../service';
import { OnAssignment } from './on-assignment';

/** Makes the controllers for a service's `tasks`, so that the library which has the tasks needs no Nest. */
export function taskControllers(tasks: Service['tasks'] = {}): Type[] {
  return Object.entries(tasks).map(([pattern, openTask]) => {
    @Controller()
    class TaskController {
      constructor(@Inject(PLATFORM) private readonly platform: Platform) {}

      @OnAssignment(pattern)
      open(@Payload() assignment: Assignment): Promise<Task> {
        return openTask(this.platform, assignment);
      }
    }
    return TaskController;
  });
}
