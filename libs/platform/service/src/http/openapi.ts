import type { INestApplication } from '@nestjs/common';
import * as swagger from '@nestjs/swagger';
import { VERSION } from '../version';
import { applyDocumentation } from './documentation';

export function buildOpenApi(app: INestApplication, api: string): swagger.OpenAPIObject {
  applyDocumentation(swagger);
  const base = new swagger.DocumentBuilder()
    .setTitle(`Tideline ${api} API`)
    .setVersion(VERSION)
    .addBearerAuth({ type: 'http', bearerFormat: 'API key' })
    .addSecurityRequirements('bearer')
    .build();
  return swagger.SwaggerModule.createDocument(app, base);
}
