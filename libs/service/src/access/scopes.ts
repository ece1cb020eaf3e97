import { SetMetadata } from '@nestjs/common';
import { documentLater } from '../http/documentation';

/** `admin` includes the other two. `write` does not include `read`, so a key on a device reveals nothing. */
export type Scope = 'read' | 'write' | 'admin';

export const REQUIRED_SCOPE = Symbol('required scope');

/** For a route or a controller. Without it a GET needs `read`, and anything else `write`. */
export function RequireScope(scope: Scope): MethodDecorator & ClassDecorator {
  return SetMetadata(REQUIRED_SCOPE, scope);
}

/** For a route that holds none of the tenant's data, such as the console's files: no key, and not in OpenAPI. */
export function PublicRoute(): MethodDecorator {
  return (target, method, descriptor) => {
    SetMetadata(REQUIRED_SCOPE, 'public')(target, method, descriptor);
    documentLater(target, method, ({ ApiExcludeEndpoint }) => [ApiExcludeEndpoint()]);
  };
}
