// Written by `npm run docs` from the OpenAPI documents. Change the routes, and not this file.

export interface paths {
  '/v1/pipelines': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** The tenant's pipelines */
    get: operations['StatusController_pipelines'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/pipelines/{name}/stats': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** A pipeline's counters, lag and watermark, over all replicas */
    get: operations['StatusController_stats'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/pipelines/{name}/errors': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** Recent rejections, newest first */
    get: operations['StatusController_errors'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/pipelines/{name}/windows': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** A series' results, newest first */
    get: operations['WindowsController_windows'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/pipelines/{name}/top': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** One window's top keys by `rankBy`, ties by key */
    get: operations['WindowsController_top'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/pipelines/{name}/summary': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** One result for all of a series' events in a span of time */
    get: operations['WindowsController_summary'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/metrics/top/{n}': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** `top` of the `cpu` pipeline */
    get: operations['WindowsController_topDevices'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/metrics/devices/{id}': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** `windows` of the `cpu` pipeline */
    get: operations['WindowsController_device'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/pipelines/{name}/live': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** Each result from now on, as a server-sent event */
    get: operations['LiveController_live'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/pipelines/taxi/estimate': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** The driving time and fare to expect, from the medians of the last full window */
    get: operations['EstimateController_estimate'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/reports': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** The reports that can be run */
    get: operations['ReportsController_list'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/reports/{name}': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** Runs a report on stored history */
    get: operations['ReportsController_run'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/alerts': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** Alerts with their steps and reports, newest first */
    get: operations['RunsController_alerts'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/workflows': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** The runs of alerts, of their resolutions and of scheduled reports, newest first */
    get: operations['RunsController_runs'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/workflows/{id}': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** One run and its steps */
    get: operations['RunsController_run'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/workflows/{id}/report': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** The report that a run stored, in the format of its settings */
    get: operations['RunsController_report'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/alerts/rules': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** The alert rules, and what each has firing */
    get: operations['RulesController_list'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/jobs': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** Table jobs and their progress, the latest to start first */
    get: operations['JobsController_list'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/external-services': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** The services that the tenant is subscribed to, and its use of them */
    get: operations['ExternalServicesController_list'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/tenant': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** The tenant that this API serves */
    get: operations['TenantController_tenant'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/pipelines/{name}/fields': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    /** The fields of a pipeline's events */
    get: operations['TenantController_fields'];
    put?: never;
    post?: never;
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
  '/v1/pipelines/{name}/events': {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    get?: never;
    put?: never;
    /** Takes events as a JSON object or array, NDJSON or CSV, also gzipped, and answers once they are durable. A retry with the same `Idempotency-Key` header does not count twice. */
    post: operations['EventsController_post'];
    delete?: never;
    options?: never;
    head?: never;
    patch?: never;
    trace?: never;
  };
}
export type webhooks = Record<string, never>;
export interface components {
  schemas: never;
  responses: never;
  parameters: never;
  requestBodies: never;
  headers: never;
  pathItems: never;
}
export type $defs = Record<string, never>;
export interface operations {
  StatusController_pipelines: {
    parameters: {
      query?: {
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
      };
      header?: never;
      path?: never;
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description The tenant's pipelines */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: {
              name: string;
              /** @description The field that names a series. */
              key: string | null;
              window: {
                sizeMs: number;
                slideMs: number;
                delayMs: number;
                latenessMs: number;
              };
              aggregates: {
                [key: string]: string;
              };
              rankBy: string;
              topics: {
                events: string;
                results: string;
              };
            }[];
            /** @description Null on the last page. */
            nextCursor: string | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  StatusController_stats: {
    parameters: {
      query?: never;
      header?: never;
      path: {
        /** @description The pipeline's name. */
        name: string;
      };
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description A pipeline's counters, lag and watermark, over all replicas */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            pipeline: string;
            /** @description Records read. Once drained, counted + rejected + filtered + duplicates. */
            received: number;
            /** @description Events counted in their windows. */
            counted: number;
            /** @description Records put on the errors topic. */
            rejected: number;
            /** @description Events that `where` dropped. */
            filtered: number;
            /** @description Events that `dedupe` dropped. */
            duplicates: number;
            /** @description Events that revised a complete window. */
            late: number;
            /** @description Events that came after one of their windows was handed over. */
            tooLate: number;
            /** @description Results that the reconciler published. */
            corrected: number;
            /** @description Records that could be read as an event. */
            inputEvents: number;
            /** @description Bytes of the records read. */
            inputBytes: number;
            /** @description Results published, every revision. */
            outputEvents: number;
            /** @description Records rejected because they could not be read. */
            deserializationErrors: number;
            /** @description Events rejected because they could not be used. */
            processingErrors: number;
            /** @description From a record's arrival to its commit. */
            averageProcessingTimeMs: number | null;
            /** @description Events that arrived on another partition than their key's. */
            routed: number;
            /** @description Times that open state met `maxState`. */
            earlyHandOvers: number;
            /** @description Offsets that retention removed before they were read. Above zero, events may be lost. */
            missedOffsets: number;
            /** @description The estimated memory of the open windows. */
            stateBytes: number;
            /** @description Keys with an open window. */
            openSeries: number;
            /** @description Keys with events that no result shows yet. */
            unshownSeries: number;
            /**
             * Format: date-time
             * @description The least of the partitions' watermarks.
             */
            watermark: string | null;
            /** @description The sum of `backlog`. Null when the log does not answer. */
            lag: number | null;
            /** @description Offsets that wait on each topic. */
            backlog: {
              events: number;
              routed: number;
              tooLate: number;
              results: number;
            } | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  StatusController_errors: {
    parameters: {
      query?: {
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
      };
      header?: never;
      path: {
        /** @description The pipeline's name. */
        name: string;
      };
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description Recent rejections, newest first */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: ({
              tenant_id: string;
              /** @enum {string} */
              error_type: 'input_deserialization_error' | 'processing_error';
              /** @description The original record. */
              message: string;
              reason: string;
              pipeline: string;
              partition: number;
              offset: number;
              /** Format: date-time */
              time: string;
            } & {
              [key: string]: unknown;
            })[];
            /** @description Null on the last page. */
            nextCursor: string | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  WindowsController_windows: {
    parameters: {
      query?: {
        /** @description Windows that end after this. ISO 8601 (UTC unless it says otherwise), or a number as in an event. */
        from?: string;
        /** @description Windows that end at or before this. ISO 8601 (UTC unless it says otherwise), or a number as in an event. */
        to?: string;
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
        /** @description The series' key, in a pipeline that has one. */
        key?: string;
      };
      header?: never;
      path: {
        /** @description The pipeline's name. */
        name: string;
      };
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description A series' results, newest first */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: ({
              pipeline: string;
              key: string | null;
              /** Format: date-time */
              windowStart: string;
              /** Format: date-time */
              windowEnd: string;
              /** @enum {string} */
              status: 'partial' | 'complete' | 'corrected';
              /** @description The highest is the truth. Numbers are skipped. */
              revision: number;
              count: number;
            } & {
              [key: string]: number | null;
            })[];
            /** @description Null on the last page. */
            nextCursor: string | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  WindowsController_top: {
    parameters: {
      query?: {
        /** @description By default the latest complete window that has results, or else the first open one. ISO 8601 (UTC unless it says otherwise), or a number as in an event. */
        windowEnd?: string;
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
        /** @description How many keys. */
        n?: number;
      };
      header?: never;
      path: {
        /** @description The pipeline's name. */
        name: string;
      };
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description One window's top keys by `rankBy`, ties by key */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: ({
              pipeline: string;
              key: string | null;
              /** Format: date-time */
              windowStart: string;
              /** Format: date-time */
              windowEnd: string;
              /** @enum {string} */
              status: 'partial' | 'complete' | 'corrected';
              /** @description The highest is the truth. Numbers are skipped. */
              revision: number;
              count: number;
            } & {
              [key: string]: number | null;
            })[];
            nextCursor: string | null;
            /**
             * Format: date-time
             * @description Null before the first result.
             */
            windowEnd: string | null;
            rankBy: string;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  WindowsController_summary: {
    parameters: {
      query?: {
        /** @description The series' key, in a pipeline that has one. */
        key?: string;
        /** @description Events at or after this; by default from the first. ISO 8601 (UTC unless it says otherwise), or a number as in an event. */
        from?: string;
        /** @description Events before this; by default through the last. ISO 8601 (UTC unless it says otherwise), or a number as in an event. */
        to?: string;
      };
      header?: never;
      path: {
        /** @description The pipeline's name. */
        name: string;
      };
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description One result for all of a series' events in a span of time */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            pipeline: string;
            key: string | null;
            /**
             * Format: date-time
             * @description Widened to a pane's edge. Null if it was left out and there are no events.
             */
            from: string | null;
            /**
             * Format: date-time
             * @description Widened to a pane's edge. Null if it was left out and there are no events.
             */
            to: string | null;
            /**
             * Format: date-time
             * @description The same as `from`.
             */
            windowStart: string | null;
            /**
             * Format: date-time
             * @description The same as `to`.
             */
            windowEnd: string | null;
            count: number;
          } & {
            [key: string]: number | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  WindowsController_topDevices: {
    parameters: {
      query?: {
        /** @description By default the latest complete window that has results, or else the first open one. ISO 8601 (UTC unless it says otherwise), or a number as in an event. */
        windowEnd?: string;
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
      };
      header?: never;
      path: {
        /** @description How many keys. */
        n: number;
      };
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description `top` of the `cpu` pipeline */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: ({
              pipeline: string;
              key: string | null;
              /** Format: date-time */
              windowStart: string;
              /** Format: date-time */
              windowEnd: string;
              /** @enum {string} */
              status: 'partial' | 'complete' | 'corrected';
              /** @description The highest is the truth. Numbers are skipped. */
              revision: number;
              count: number;
            } & {
              [key: string]: number | null;
            })[];
            nextCursor: string | null;
            /**
             * Format: date-time
             * @description Null before the first result.
             */
            windowEnd: string | null;
            rankBy: string;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  WindowsController_device: {
    parameters: {
      query?: {
        /** @description Windows that end after this. ISO 8601 (UTC unless it says otherwise), or a number as in an event. */
        from?: string;
        /** @description Windows that end at or before this. ISO 8601 (UTC unless it says otherwise), or a number as in an event. */
        to?: string;
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
      };
      header?: never;
      path: {
        /** @description The device's id. */
        id: string;
      };
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description `windows` of the `cpu` pipeline */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: ({
              pipeline: string;
              key: string | null;
              /** Format: date-time */
              windowStart: string;
              /** Format: date-time */
              windowEnd: string;
              /** @enum {string} */
              status: 'partial' | 'complete' | 'corrected';
              /** @description The highest is the truth. Numbers are skipped. */
              revision: number;
              count: number;
            } & {
              [key: string]: number | null;
            })[];
            /** @description Null on the last page. */
            nextCursor: string | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  LiveController_live: {
    parameters: {
      query?: {
        /** @description Only this key's results. */
        key?: string;
      };
      header?: never;
      path: {
        /** @description The pipeline's name. */
        name: string;
      };
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description Each result from now on, as a server-sent event */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'text/event-stream': string;
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  EstimateController_estimate: {
    parameters: {
      query: {
        /** @description The trip's length. */
        distanceKm: number;
        /** @description The series' key, in a pipeline that has one. */
        key?: string;
      };
      header?: never;
      path?: never;
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description The driving time and fare to expect, from the medians of the last full window */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            key: string | null;
            distanceKm: number;
            /** @description In seconds. */
            drivingTime: number;
            /** @description Null if the window has only refunds. */
            fare: number | null;
            /** @description The same from the means, which one odd trip can move far. */
            byMean: {
              /** @description In seconds. */
              drivingTime?: number;
              /** @description Null if the window has only refunds. */
              fare?: number | null;
            };
            /** Format: date-time */
            windowStart: string;
            /** Format: date-time */
            windowEnd: string;
            status: string;
            /** @description The trips in that window. */
            count: number;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  ReportsController_list: {
    parameters: {
      query?: {
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
      };
      header?: never;
      path?: never;
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description The reports that can be run */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: {
              name: string;
              /** @enum {string} */
              kind: 'trips' | 'windows' | 'top';
              pipeline: string | null;
              title: string | null;
              schedule: string | null;
              /** Format: date-time */
              nextRunAt: string | null;
            }[];
            /** @description Null on the last page. */
            nextCursor: string | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  ReportsController_run: {
    parameters: {
      query?: {
        /** @description JSON, a CSV table, or a page with charts. */
        format?: 'json' | 'csv' | 'html';
        /** @description The start of the range: a date or a time, in the pipeline's zone unless it has one. */
        from?: string;
        /** @description The end of the range: a date or a time, in the pipeline's zone unless it has one. */
        to?: string;
        /** @description For a report that names none, such as `windows` and `top`. */
        pipeline?: string;
        /** @description For windows: only this key's. */
        key?: string;
        /** @description For top keys: how many. */
        n?: number;
      };
      header?: never;
      path: {
        /** @description The report's name. */
        name: string;
      };
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description Runs a report on stored history */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            name: string;
            /** @enum {string} */
            kind: 'trips' | 'windows' | 'top';
            title: string;
            /** @description In a stored report, the alert that it was made for. */
            cause: string | null;
            pipeline: string;
            key: string | null;
            timezone: string;
            /** Format: date-time */
            from: string | null;
            /** Format: date-time */
            to: string | null;
            /** Format: date-time */
            generatedAt: string;
            figures: {
              name: string;
              label: string;
              unit?: string;
              value: (number | string) | null;
            }[];
            sections: {
              name: string;
              title: string;
              note?: string;
              columns: {
                name: string;
                label: string;
                unit?: string;
              }[];
              chart?: {
                /** @enum {string} */
                type: 'bar' | 'line';
                x: string;
                y: string[];
              };
              rows: {
                [key: string]: (number | string) | null;
              }[];
            }[];
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  RunsController_alerts: {
    parameters: {
      query?: {
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
      };
      header?: never;
      path?: never;
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description Alerts with their steps and reports, newest first */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: {
              /** @description Also the id of its run. */
              id: string;
              rule: string;
              pipeline: string;
              key: string | null;
              condition: string;
              /** Format: date-time */
              windowStart: string;
              /** Format: date-time */
              windowEnd: string;
              /** Format: date-time */
              firedAt: string;
              message: string;
              /** @description The window's figures when the rule fired. */
              values: {
                [key: string]: number | null;
              };
              /** @enum {string} */
              status: 'running' | 'succeeded' | 'failed';
              steps: {
                /** @enum {string} */
                name: 'report' | 'notify' | 'webhook';
                /** @enum {string} */
                status: 'pending' | 'retrying' | 'succeeded' | 'failed';
                attempts: number;
                /** Format: date-time */
                finishedAt: string | null;
                /** @description Why the last attempt failed. */
                error: string | null;
              }[];
              report: {
                name: string;
                /** @enum {string} */
                format: 'json' | 'csv' | 'html';
                bytes: number;
                sha256: string;
                /** @description Where the query API serves it. */
                path: string;
                /** @description The same as a whole link. */
                url: string;
                /** @description Its `s3:` or `file:` URL, if `reportStore` is set. */
                location: string | null;
              } | null;
            }[];
            /** @description Null on the last page. */
            nextCursor: string | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  RunsController_runs: {
    parameters: {
      query?: {
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
        /** @description Only runs of this kind. */
        trigger?: 'alert' | 'schedule' | 'resolution';
      };
      header?: never;
      path?: never;
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description The runs of alerts, of their resolutions and of scheduled reports, newest first */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: {
              id: string;
              /** @enum {string} */
              trigger: 'alert' | 'schedule' | 'resolution';
              /** @description The rule's, or the scheduled report's. */
              name: string;
              /**
               * Format: date-time
               * @description When the rule fired, the alert was resolved, or the report was due.
               */
              createdAt: string;
              /** @enum {string} */
              status: 'running' | 'succeeded' | 'failed';
              alert: {
                /** @description Also the id of its run. */
                id: string;
                rule: string;
                pipeline: string;
                key: string | null;
                condition: string;
                /** Format: date-time */
                windowStart: string;
                /** Format: date-time */
                windowEnd: string;
                /** Format: date-time */
                firedAt: string;
                message: string;
                /** @description The window's figures when the rule fired. */
                values: {
                  [key: string]: number | null;
                };
                /** Format: date-time */
                resolvedAt?: string;
                /**
                 * @description The condition ended, a correction took it away, the rule was removed, or the rule ran out of memory.
                 * @enum {string}
                 */
                reason?: 'ended' | 'corrected' | 'removed' | 'forgotten';
              } | null;
              steps: {
                /** @enum {string} */
                name: 'report' | 'notify' | 'webhook';
                /** @enum {string} */
                status: 'pending' | 'retrying' | 'succeeded' | 'failed';
                attempts: number;
                /** Format: date-time */
                finishedAt: string | null;
                /** @description Why the last attempt failed. */
                error: string | null;
              }[];
              report: {
                name: string;
                /** @enum {string} */
                format: 'json' | 'csv' | 'html';
                bytes: number;
                sha256: string;
                /** @description Where the query API serves it. */
                path: string;
                /** @description The same as a whole link. */
                url: string;
                /** @description Its `s3:` or `file:` URL, if `reportStore` is set. */
                location: string | null;
              } | null;
            }[];
            /** @description Null on the last page. */
            nextCursor: string | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  RunsController_run: {
    parameters: {
      query?: never;
      header?: never;
      path: {
        /** @description The id of a run, or of its alert. */
        id: string;
      };
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description One run and its steps */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            id: string;
            /** @enum {string} */
            trigger: 'alert' | 'schedule' | 'resolution';
            /** @description The rule's, or the scheduled report's. */
            name: string;
            /**
             * Format: date-time
             * @description When the rule fired, the alert was resolved, or the report was due.
             */
            createdAt: string;
            /** @enum {string} */
            status: 'running' | 'succeeded' | 'failed';
            alert: {
              /** @description Also the id of its run. */
              id: string;
              rule: string;
              pipeline: string;
              key: string | null;
              condition: string;
              /** Format: date-time */
              windowStart: string;
              /** Format: date-time */
              windowEnd: string;
              /** Format: date-time */
              firedAt: string;
              message: string;
              /** @description The window's figures when the rule fired. */
              values: {
                [key: string]: number | null;
              };
              /** Format: date-time */
              resolvedAt?: string;
              /**
               * @description The condition ended, a correction took it away, the rule was removed, or the rule ran out of memory.
               * @enum {string}
               */
              reason?: 'ended' | 'corrected' | 'removed' | 'forgotten';
            } | null;
            steps: {
              /** @enum {string} */
              name: 'report' | 'notify' | 'webhook';
              /** @enum {string} */
              status: 'pending' | 'retrying' | 'succeeded' | 'failed';
              attempts: number;
              /** Format: date-time */
              finishedAt: string | null;
              /** @description Why the last attempt failed. */
              error: string | null;
            }[];
            report: {
              name: string;
              /** @enum {string} */
              format: 'json' | 'csv' | 'html';
              bytes: number;
              sha256: string;
              /** @description Where the query API serves it. */
              path: string;
              /** @description The same as a whole link. */
              url: string;
              /** @description Its `s3:` or `file:` URL, if `reportStore` is set. */
              location: string | null;
            } | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  RunsController_report: {
    parameters: {
      query?: never;
      header?: never;
      path: {
        /** @description The id of a run, or of its alert. */
        id: string;
      };
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description The report that a run stored, in the format of its settings */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          '*/*': string;
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  RulesController_list: {
    parameters: {
      query?: {
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
      };
      header?: never;
      path?: never;
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description The alert rules, and what each has firing */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: {
              name: string;
              pipeline: string;
              /** @enum {string} */
              watch: 'results' | 'rejections' | 'silence';
              condition: string;
              /** @description Whether the end of an alert is published. */
              resolve: boolean;
              webhook: string | null;
              report: string | null;
              /** @description How many of its alerts are firing. */
              firingCount: number;
              /** @description Up to 100 of them, newest first. */
              firing: {
                /** @description Also the id of its run. */
                id: string;
                rule: string;
                pipeline: string;
                key: string | null;
                condition: string;
                /** Format: date-time */
                windowStart: string;
                /** Format: date-time */
                windowEnd: string;
                /** Format: date-time */
                firedAt: string;
                message: string;
                /** @description The window's figures when the rule fired. */
                values: {
                  [key: string]: number | null;
                };
              }[];
              /** @description Says so if it can never fire, or has run out of memory. */
              warnings: string[];
            }[];
            /** @description Null on the last page. */
            nextCursor: string | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  JobsController_list: {
    parameters: {
      query?: {
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
      };
      header?: never;
      path?: never;
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description Table jobs and their progress, the latest to start first */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: ({
              id: string;
              kind: string;
              source: string;
              target: string;
              /** @enum {string} */
              status: 'running' | 'stopped' | 'failed' | 'complete';
              /** @description The share of the source that has been read. */
              fraction: number;
              /** Format: date-time */
              startedAt: string;
              /** Format: date-time */
              updatedAt: string;
              failures: number;
              rows: number;
              rowsPerSecond: {
                mean: number;
                m1: number;
                m5: number;
                m15: number;
              };
            } & {
              [key: string]: unknown;
            })[];
            /** @description Null on the last page. */
            nextCursor: string | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  ExternalServicesController_list: {
    parameters: {
      query?: {
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
        /** @description The first UTC day; by default 31 days are covered. */
        from?: string;
        /** @description The last UTC day; by default today. */
        to?: string;
      };
      header?: never;
      path?: never;
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description The services that the tenant is subscribed to, and its use of them */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: {
              name: string;
              /** @description Those that forward to it. */
              pipelines: string[];
              usage: {
                /** @description Requests made, retries included. */
                calls: number;
                retries: number;
                /** @description Events or results that were answered, each once. */
                items: number;
                /** @description Those that were given up on. */
                failedItems: number;
                /** @description The bodies of the answered requests. */
                sentBytes: number;
                receivedBytes: number;
              };
              days: {
                /** @description Requests made, retries included. */
                calls: number;
                retries: number;
                /** @description Events or results that were answered, each once. */
                items: number;
                /** @description Those that were given up on. */
                failedItems: number;
                /** @description The bodies of the answered requests. */
                sentBytes: number;
                receivedBytes: number;
                /** Format: date */
                day: string;
                pipeline: string;
              }[];
              /** @description Offsets yet to be read; null if the log does not answer. */
              lag: number | null;
              lastError: string | null;
              /** Format: date-time */
              lastErrorAt: string | null;
            }[];
            /** @description Null on the last page. */
            nextCursor: string | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  TenantController_tenant: {
    parameters: {
      query?: never;
      header?: never;
      path?: never;
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description The tenant that this API serves */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            name: string;
            /** @description Tideline's version. */
            version: string;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  TenantController_fields: {
    parameters: {
      query?: {
        /** @description The most items to list. */
        limit?: number;
        /** @description The `nextCursor` of the page before. */
        cursor?: string;
      };
      header?: never;
      path: {
        /** @description The pipeline's name. */
        name: string;
      };
      cookie?: never;
    };
    requestBody?: never;
    responses: {
      /** @description The fields of a pipeline's events */
      200: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            items: {
              name: string;
              type: string;
              /** @description Whether a record without it is rejected. */
              required: boolean;
            }[];
            /** @description Null on the last page. */
            nextCursor: string | null;
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
  EventsController_post: {
    parameters: {
      query?: {
        /** @description How to read 01/02/2024, where the body does not show it. */
        dateOrder?: 'day-first' | 'month-first';
        /** @description How to read 1,234, where the body does not show it. */
        decimal?: 'point' | 'comma';
        /** @description The encoding of a body that is not Unicode. */
        encoding?: string;
        /** @description `FIELD=COLUMN`: read a field from this column. May be repeated. */
        column?: string | string[];
        /** @description `FIELD=VALUE`: give every event this value. May be repeated. */
        set?: string | string[];
      };
      header?: never;
      path: {
        /** @description The pipeline. */
        name: string;
      };
      cookie?: never;
    };
    requestBody: {
      content: {
        'application/json': unknown;
        'application/x-ndjson': unknown;
        'text/csv': unknown;
      };
    };
    responses: {
      /** @description Takes events as a JSON object or array, NDJSON or CSV, also gzipped, and answers once they are durable. A retry with the same `Idempotency-Key` header does not count twice. */
      202: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/json': {
            /** @description Events that passed the checks, with those that `where` or `dedupe` will drop. */
            accepted: number;
            /** @description Records that go to the errors topic. */
            rejected: number;
            /** @description The first 100 rejections. */
            errors: {
              /** @description Its place among the records, from 0. */
              index: number;
              /** @description The line of the body on which it starts, from 1. */
              line: number;
              reason: string;
            }[];
            /** @description What had to be assumed to read the body, if anything. */
            notices?: string[];
          };
        };
      };
      /** @description An RFC 9457 problem document. */
      default: {
        headers: {
          [name: string]: unknown;
        };
        content: {
          'application/problem+json': {
            type: string;
            title: string;
            status: number;
            /** @description What went wrong. */
            detail: string;
            /** @description The path that was asked for. */
            instance: string;
          } & {
            [key: string]: unknown;
          };
        };
      };
    };
  };
}
