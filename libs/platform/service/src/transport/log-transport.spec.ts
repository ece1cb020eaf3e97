import 'reflect-metadata';
import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { InputError } from '@tideline/commons';
import type { Assignment, OpenTask, Task } from '@tideline/messaging';
import { embeddedLog, type NumberingFixture, numberingFixtures } from '@tideline/testing';
import { LogTransport } from './log-transport';
import { OnAssignment } from './on-assignment';

const fixture = numberingFixtures(embeddedLog);

async function serve(f: NumberingFixture, open: OpenTask, pattern = 'number') {
  @Controller()
  class NumberingController {
    @OnAssignment('number')
    open(assignment: Assignment): Task | Promise<Task> {
      return open(assignment);
    }
  }
  @Module({ controllers: [NumberingController] })
  class NumberingModule {}

  const stage = { ...f.stage, pattern };
  const strategy = new LogTransport(f.log, [stage]);
  const app = await NestFactory.createMicroservice(NumberingModule, { strategy, logger: false });
  await app.listen();
  return { app, strategy, stage };
}

it('asks the controller for a task for each partition, and stops with the app', async () => {
  const f = await fixture(2);
  const stages: unknown[] = [];
  const { app, strategy, stage } = await serve(f, async (assignment) => {
    stages.push(assignment.stage);
    return f.numbering(assignment);
  });
  await f.send(3);
  await f.drained();
  expect(await f.values()).toEqual(f.exactlyOnce());
  expect(stages.map((given) => given === stage)).toEqual([true, true]);
  expect(strategy.health()).toEqual({ dead: null, waitingFor: null });
  await app.close();
  await expect(strategy.done).resolves.toBeUndefined();
});

it("keeps the controller's own error", async () => {
  const error = new InputError('The pipeline has changed');
  const { app, strategy } = await serve(await fixture(), () => Promise.reject(error));
  await expect(strategy.done).rejects.toBe(error);
  expect(strategy.health().dead).toBe(error.message);
  await app.close();
});

it('refuses a stage that no controller handles', async () => {
  const f = await fixture();
  await expect(serve(f, f.numbering, 'other')).rejects.toThrow("@OnAssignment('other')");
});
