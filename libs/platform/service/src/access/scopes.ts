import { SetMetadata } from '@nestjs/common';
import { documentLater } from '../http/documentation';

/** `admin` includes the other two. `write` does not include `read`, so a key on a device reveals nothing. */
export type Scope = 'read' | 'write' | 'admin';

export const IS_PUBLIC = Symbol('is public');

/** Marks a route with no tenant data, such as the console's files. It needs no key and is left out of OpenAPI. */
export function PublicRoute(): MethodDecorator {
  return (target, method, descriptor) => {
    SetMetadata(IS_PUBLIC, true)(target, method, descriptor);
    documentLater(target, method, ({ ApiExcludeEndpoint }) => [ApiExcludeEndpoint()]);
  };
}
