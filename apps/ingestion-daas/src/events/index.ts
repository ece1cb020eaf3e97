import { Module } from '@nestjs/common';
import type { Feature } from '@tideline/service';
import { EventIntake } from './event-intake';
import { EventsController } from './events.controller';

@Module({ controllers: [EventsController], providers: [EventIntake] })
class EventsModule {}

export const eventsFeature: Feature = { module: () => ({ module: EventsModule }) };
