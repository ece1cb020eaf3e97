// eslint-disable-next-line @nx/enforce-module-boundaries -- the workspace is one package, with one version
import { version } from '../../../../package.json';

export const VERSION: string = version;
