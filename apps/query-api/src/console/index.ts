import { join } from 'node:path';
import { Module } from '@nestjs/common';
import type { Feature } from '@tideline/service';
import { ConsoleController } from './console.controller';
import { ConsoleFiles } from './console-files';
import { EventRelay } from './event-relay';
import { RelayController } from './relay.controller';
import { TenantController } from './tenant.controller';

@Module({ controllers: [ConsoleController, TenantController, RelayController] })
class ConsoleModule {}

/** The console's files, and the routes that exist for its sake. */
export const consoleFeature: Feature = {
  module: () => ({
    module: ConsoleModule,
    // The build puts the files beside the bundle that this code is part of.
    providers: [EventRelay, { provide: ConsoleFiles, useValue: new ConsoleFiles(join(__dirname, 'console')) }],
  }),
};
