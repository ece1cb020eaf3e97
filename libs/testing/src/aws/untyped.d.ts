declare module 'dynalite' {
  export default function dynalite(options: { createTableMs: number; path?: string }): import('node:http').Server;
}

declare module 's3rver' {
  export default class S3rver {
    constructor(options: object);
    run(): Promise<import('node:net').AddressInfo>;
    close(): Promise<void>;
  }
}
