import { Inject, Injectable } from '@nestjs/common';
import { InputError, messageOf, nextTurn } from '@tideline/commons';
import { type EventBatch, type FileOptions, readEvents, type Source, TooLargeError } from '@tideline/files';
import type { LogRecord } from '@tideline/messaging';
import { type EventDecoder, findPipeline, type Pipeline, type Verdict } from '@tideline/pipelines';
import { HttpProblem, PLATFORM, type Platform, type RequestBody } from '@tideline/service';
import { FirstPartitions } from './first-partitions';
import {
  EVENT_OVERHEAD_BYTES,
  MAX_BYTES_IN_FLIGHT,
  MAX_DECOMPRESSED_BODY_BYTES,
  MAX_LISTED_ERRORS,
  MAX_REQUEST_BYTES,
} from './limits';
import { type MemoryClaim, BodyBudget } from './body-budget';
import type { Receipt } from './receipt';
import { charsetOf, idempotencyKeyOf, receiveBody } from './request';

interface Checked {
  records: (LogRecord & { value: Buffer })[];
  receipt: Receipt;
}

/**
 * Checks a request's events for its answer, and appends them all. The bad ones are appended too: the aggregator alone
 * counts and reports rejections, so they are counted once however they arrive.
 */
@Injectable()
export class EventIntake {
  private readonly budget = new BodyBudget(MAX_BYTES_IN_FLIGHT, MAX_REQUEST_BYTES);
  /** Requests share a decoder, and never wait between giving it a record and reading its verdict. */
  private readonly decoders = new Map<string, EventDecoder>();
  private readonly firstPartitions: FirstPartitions;

  constructor(@Inject(PLATFORM) private readonly platform: Platform) {
    this.firstPartitions = new FirstPartitions(platform);
    for (const [name, pipeline] of platform.pipelines) this.decoders.set(name, pipeline.createDecoder());
  }

  take(name: string, body: RequestBody, options: FileOptions): Promise<Receipt> {
    const [pipeline, decoder] = [findPipeline(this.platform.pipelines, name), findPipeline(this.decoders, name)];
    const idempotencyKey = idempotencyKeyOf(body);
    const encoding = options.encoding ?? charsetOf(body);
    return this.budget.lend(async (claim) => {
      const source = await receiveBody(body, claim);
      const partitions = idempotencyKey === undefined ? undefined : await this.firstPartitions.of(name);
      const { records, receipt } = await check(source, pipeline, decoder, { ...options, encoding }, claim);
      if (source.format === 'json') refuseIfNotJson(records, receipt);
      if (records.length === 0) return receipt;
      // Of an event's copies the first wins. Without a key, only one partition can keep them in the order of sending.
      if (!pipeline.keyed && pipeline.windowing.dedupes) for (const record of records) record.partition = 0;
      // Not awaited: records that outlive the wait for the log move to the old heap, which costs more to collect.
      return this.platform.log
        .append(pipeline.topics.events, records, { idempotencyKey, partitions })
        .then(() => receipt);
    });
  }
}

async function check(
  source: Source,
  pipeline: Pipeline,
  decoder: EventDecoder,
  options: FileOptions,
  claim: MemoryClaim,
): Promise<Checked> {
  const checked: Checked = { records: [], receipt: { accepted: 0, rejected: 0, errors: [] } };
  const arrivalMs = Date.now();
  const batches = readEvents(source, pipeline.settings, {
    ...options,
    request: true,
    maxDecompressedBytes: MAX_DECOMPRESSED_BODY_BYTES,
    onNotice: (notice) => (checked.receipt.notices ??= []).push(notice),
  });
  try {
    for await (const batch of batches) {
      if (checked.records.length > 0) await nextTurn();
      claim(checkBatch(batch, decoder, arrivalMs, checked));
    }
  } catch (error) {
    throw error instanceof TooLargeError ? new HttpProblem(413, error.message) : error;
  }
  if (source.sizeBytes === 0) throw new InputError('the body is empty; send JSON, NDJSON or CSV');
  return checked;
}

/** Checks a batch, adds its records to the list, and returns the memory that they take. */
function checkBatch(
  batch: EventBatch,
  decoder: EventDecoder,
  arrivalMs: number,
  { records, receipt }: Checked,
): number {
  let bytes = 0;
  for (let index = 0; index < batch.lines.length; index++) {
    let verdict: Verdict = batch.decode(index, decoder, arrivalMs);
    if (verdict === 'rejected') {
      if (++receipt.rejected <= MAX_LISTED_ERRORS) {
        receipt.errors.push({ index: records.length, line: batch.lines[index], reason: decoder.reason });
      }
      // A retry is recognised only if its records fall into the same batches, so a key must not depend on the clock.
      if (decoder.errorType === 'processing_error') verdict = batch.decode(index, decoder, NaN);
    } else receipt.accepted++;
    const { bytes: value, start, end } = batch.json(index);
    records.push({ key: verdict === 'accepted' ? decoder.event.key : null, value, start, end });
    bytes += end - start + EVENT_OVERHEAD_BYTES;
  }
  return bytes;
}

/** A body that claims to be one JSON document, and is none, is a bad request and not a bad event. */
function refuseIfNotJson(records: Checked['records'], { rejected }: Receipt): void {
  if (records.length !== 1 || rejected !== 1) return;
  const [{ value, start, end }] = records;
  try {
    JSON.parse(value.toString('utf8', start, end));
  } catch (error) {
    throw new InputError(`the body is not JSON: ${messageOf(error)}`);
  }
}
