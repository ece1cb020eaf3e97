import { type ByteReader, type ByteWriter, SOURCE_PHASES, type SourceReport } from '@tideline/windowing';

// Version 1 of a report has no version byte: it is a watermark, a flag for an idle source, and a flag for routing.
// Later versions start in the same way and go on with their number, so a pod of release 0.1.0 can still read them.
const FORMAT = 2;

export function writeSourceReport(writer: ByteWriter, { watermarkMs, routed, asks, sample }: SourceReport): ByteWriter {
  // No source claims to be idle any more. An idle one reports the watermark that it follows.
  writer.f64(watermarkMs).u8(0).u8(Number(routed));
  if (sample === null) return writer;
  writer.u8(FORMAT).u8(Number(asks)).u8(SOURCE_PHASES.indexOf(sample.phase));
  writer.f64(sample.trustedMs).f64(sample.transitMs).u32(sample.nextBit);
  // These are not arrays of doubles to V8, so they must stay away from `f64s`, whose bytes this loop writes.
  for (const numbers of [sample.arrivals, sample.liveBits, sample.timesMs]) {
    writer.u32(numbers.length);
    for (const number of numbers) writer.f64(number);
  }
  return writer;
}

export function readSourceReport(reader: ByteReader): SourceReport {
  const [watermarkMs, , routed] = [reader.f64(), reader.u8(), reader.u8() === 1];
  if (reader.done) return { watermarkMs, routed, asks: false, sample: null };
  reader.version('a report of a watermark', FORMAT);
  const asks = reader.u8() === 1;
  const sample = {
    phase: SOURCE_PHASES[reader.u8()],
    trustedMs: reader.f64(),
    transitMs: reader.f64(),
    nextBit: reader.u32(),
    arrivals: reader.f64s(),
    liveBits: reader.f64s(),
    timesMs: reader.f64s(),
  };
  return { watermarkMs, routed, asks, sample };
}
