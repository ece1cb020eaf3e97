import { gzipSync } from 'node:zlib';
import { parseConfig } from '@tideline/config';
import { compilePipelines, type Pipeline } from '@tideline/pipelines';
import fc from 'fast-check';
import { textOf } from './batches';
import { TooLargeError } from './bytes/decompress';
import type { ReadOptions } from './options';
import { readEvents } from './read-events';
import { bufferSource, type Source } from './source';

const cpu = compilePipelines(parseConfig({})).get('cpu')!;

/** Returns each record as `line key time value` or `line rejected: reason`. */
async function read(input: string | Buffer | Source, options: ReadOptions = {}, pipeline: Pipeline = cpu) {
  const source =
    typeof input === 'string' || Buffer.isBuffer(input) ? bufferSource('in/m1.csv', Buffer.from(input)) : input;
  const decoder = pipeline.createDecoder();
  const describe = (verdict: string) => {
    const { key, timeMs, values } = decoder.event;
    const time = verdict === 'accepted' && new Date(timeMs).toISOString().slice(0, 19);
    return time ? `${key} ${time} ${values[0]}` : `rejected: ${decoder.reason}`;
  };
  const result = { events: [] as string[], lines: [] as number[], notices: [] as string[] };
  const onNotice = (notice: string) => result.notices.push(notice);
  for await (const batch of readEvents(source, pipeline.settings, { ...options, onNotice })) {
    batch.lines.forEach((line, index) => {
      const event = describe(batch.decode(index, decoder, Date.now()));
      const json = Buffer.from(textOf(batch.json(index)));
      if (describe(decoder.decode(json, 0, json.length, Date.now())) !== event)
        throw new Error(`${json} is not ${event}`);
      result.events.push(event);
      result.lines.push(line);
    });
  }
  return result;
}

function inChunks(bytes: Buffer, sizes: readonly number[]): Source {
  return {
    name: 'a pipe',
    async *open() {
      for (let at = 0, turn = 0; at < bytes.length;) yield bytes.subarray(at, (at += sizes[turn++ % sizes.length]));
    },
  };
}

const HEADER = 'deviceId,timestamp,cpuUsage';
const CSV = `${HEADER}\nZürich €,2024-03-05 10:00:00,12.5\nb,2024-03-15 14:02:00,1234.75\n`;
const OBJECTS = [
  { deviceId: 'Zürich €', timestamp: '2024-03-05T10:00:00Z', cpuUsage: 12.5, note: '"}],\\' },
  { deviceId: 'b', timestamp: 1710511320000, cpuUsage: 1234.75, more: [{ a: [] }] },
];
const NDJSON = OBJECTS.map((object) => JSON.stringify(object)).join('\n');
const EVENTS = ['Zürich € 2024-03-05T10:00:00 12.5', 'b 2024-03-15T14:02:00 1234.75'];

const dated = (first: string, second: string, text = CSV) =>
  text.replace(/2024-03-05.10:00:00Z?/, first).replace(/2024-03-15 14:02:00|1710511320000/, second);
const SEMICOLONS = CSV.replaceAll(',', ';').replaceAll('.', ',');

const SAME: Record<string, string | Buffer> = {
  'plain CSV': CSV,
  'a byte-order mark': `\ufeff${CSV}`,
  'UTF-16 with tabs': Buffer.from(`\ufeff${CSV.replaceAll(',', '\t').replaceAll('\n', '\r\n')}`, 'utf16le'),
  'big-endian UTF-16': Buffer.from(`\ufeff${CSV}`, 'utf16le').swap16(),
  'UTF-16 without a mark': Buffer.from(CSV, 'utf16le'),
  'Windows-1252': Buffer.from(CSV.replace('€', '\x80'), 'latin1'),
  'one Windows-1252 byte in UTF-8': Buffer.from(CSV.replace('€', '\xe2\x82\xac'), 'latin1'),
  gzip: gzipSync(CSV),
  'joined gzip members': Buffer.concat([gzipSync(CSV.slice(0, 40)), gzipSync(CSV.slice(40))]),
  'semicolons and decimal commas': SEMICOLONS,
  'thousands points': SEMICOLONS.replace('1234', '1.234'),
  'thousands spaces': SEMICOLONS.replace('1234', '1\u00a0234'),
  'thousands commas': CSV.replace('1234.75', '"1,234.75"'),
  'quoted decimal commas': CSV.replace('12.5', '"12,5"').replace('1234.75', '"1234,75"'),
  'full-width digits': CSV.replace('12.5', '１２.５'),
  'currency signs': SEMICOLONS.replace('12,5', '12,50 €').replace('1234', '$ 1.234'),
  bars: CSV.replaceAll(',', '|'),
  'a header in words': CSV.replace(HEADER, 'Device ID , TIMESTAMP,cpu_usage '),
  'a title': `"Usage, by deviceId",,\n,,\n# exported; today\n${CSV}`,
  'a title that names a field': `timestamp,2024-04-01\n${CSV}`,
  'a sep= line': `sep=;\n${SEMICOLONS}`,
  'empty rows': `\n${CSV.replace('\nb', '\n,,\n  \nb')},,\n\n`,
  'empty trailing fields': CSV.replace('12.5', '12.5,, '),
  'mixed line ends': CSV.replace('\nZ', '\rZ').replace('\nb', '\r\nb').trimEnd(),
  'quotes, and spaces around them': CSV.replace(/[^,\n]+/g, ' "$&" '),
  'a line end in a quoted value': CSV.replace(HEADER, `${HEADER},note`).replace('12.5', '12.5,"a ""b"",\n\nc"'),
  'joined files': CSV.replace('\nb', `\n\ufeff${HEADER}\nb`),
  'day-first dates': dated('05/03/2024 10:00', '15/03/2024 14:02'),
  'month-first dates': dated('3/5/24 10:00:00 AM', '3/15/24 2:02 PM'),
  'dates with points': dated('05.03.2024 10:00', '"15.03.2024, 14:02"'),
  'named months': dated('5 Mar 2024 10:00', '"Mar 15, 2024 14:02"'),
  "a spreadsheet's day numbers": dated('45356.4166666667', '45366.5847222222'),
  NDJSON,
  'NDJSON from Windows': Buffer.from(`\ufeff${NDJSON.replace('\n', '\r\n \r\n')}\r\n`, 'utf16le'),
  'NDJSON with day-first dates': dated('05/03/2024 10:00', '"15/03/2024 14:02"', NDJSON),
  'NDJSON with commas': `${NDJSON.replace('\n', ',\n')},`,
  'a JSON array': JSON.stringify(OBJECTS),
  'an indented array with a last comma': JSON.stringify(OBJECTS, null, 2).replace(/\n]$/, ',\n]'),
  'indented objects, one after another': OBJECTS.map((object) => JSON.stringify(object, null, 2)).join('\n'),
  'objects with nothing between them': NDJSON.replace('\n', ''),
};

describe('a file gives the same events', () => {
  it.each(Object.entries(SAME))('with %s', async (_, content) => {
    expect((await read(content)).events).toEqual(EVENTS);
  });

  it('and the same lines, wherever its chunks are cut', async () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
    const property = fc.asyncProperty(fc.constantFrom(...Object.values(SAME)), sizes, async (content, cuts) => {
      expect(await read(inChunks(Buffer.from(content), cuts))).toEqual(await read(content));
    });
    await fc.assert(property, { seed: 4, numRuns: 300 });
  });
});

describe('columns', () => {
  const VALUES = 'timestamp,value\n2024-03-05 10:00:00,3\n';

  it('refuses missing ones in one message, with the way out', async () => {
    await expect(read(VALUES)).rejects.toThrow(
      /^in\/m1.csv: missing required columns "deviceId", "cpuUsage". Found "timestamp", "value".*--column.*--set/,
    );
    await expect(read('a;b\n1;2\n')).rejects.toThrow('Found "a", "b"');
    await expect(read('{"deviceId":"a","timestamp":1}\n'.repeat(10))).rejects.toThrow('required column "cpuUsage"');
  });

  it.each([VALUES, '{"timestamp":"2024-03-05 10:00:00","value":3}'])(
    'takes other names and constants',
    async (text) => {
      const { events } = await read(text, { column: { cpuUsage: 'value' }, set: { deviceId: 'host-{file}' } });
      expect(events).toEqual(['host-m1 2024-03-05T10:00:00 3']);
    },
  );

  it('refuses an option for a field that does not exist', async () => {
    await expect(read(VALUES, { set: { device: 'a' } })).rejects.toThrow('no field "device"');
  });

  it('prefers the exact name, and does not choose between equals', async () => {
    expect((await read(`cpu usage,${HEADER}\n1,a,2024-03-05,2`)).events).toEqual(['a 2024-03-05T00:00:00 2']);
    await expect(read(`cpuUsage,${HEADER}\n1,a,2024-03-05,2`)).rejects.toThrow('columns 1 ("cpuUsage") and 4');
  });

  it('follows `from`, also when two fields swap names', async () => {
    const fields = { deviceId: { from: 'cpuUsage' }, cpuUsage: { from: 'deviceId' }, timestamp: { from: 'at.utc' } };
    const swapped = compilePipelines(parseConfig({ pipelines: { cpu: { fields } } })).get('cpu');
    const { events } = await read('deviceId,at.utc,cpuUsage\n7,2024-03-05,007', {}, swapped);
    expect(events).toEqual(['007 2024-03-05T00:00:00 7']);
  });
});

describe('what a file leaves open', () => {
  const rows = (...times: string[]) => `${HEADER}\n${times.map((time) => `a,${time},1\n`).join('')}`;

  it('is decided by its last row, however many wait for it', async () => {
    const key = 'k'.repeat(1000);
    const { events, lines } = await read(`${HEADER}\n${`${key},01/02/2024,1\n`.repeat(20_000)}a,13/02/2024,1`);
    expect(new Set(events)).toEqual(new Set([`${key} 2024-02-01T00:00:00 1`, 'a 2024-02-13T00:00:00 1']));
    expect(lines).toEqual(Array.from({ length: 20_001 }, (_, index) => index + 2));
  });

  it('names the line and the option when no date decides', async () => {
    const text = rows('01/01/2024', '01/02/2024');
    await expect(read(text)).rejects.toThrow(/"01\/02\/2024" on line 3.*--date-order day-first.*dateOrder/);
    await expect(read(text, { request: true })).rejects.toThrow('?dateOrder=day-first');
    expect((await read(text, { dateOrder: 'month-first' })).events[1]).toBe('a 2024-01-02T00:00:00 1');
    expect((await read(rows('01/01/2024'))).events).toEqual(['a 2024-01-01T00:00:00 1']);
  });

  it('refuses dates of both orders, until it is told which rows to reject', async () => {
    const text = rows('13/01/2024', '01/13/2024');
    await expect(read(text)).rejects.toThrow(/line 2 is day-first, but "01\/13\/2024" on line 3 is month-first/);
    const { events } = await read(text, { dateOrder: 'day-first' });
    expect(events).toEqual(['a 2024-01-13T00:00:00 1', 'rejected: timestamp: "01/13/2024" is not a day-first date']);
  });

  it.each([
    [',', ['1.234'], [1.234], undefined],
    [';', ['1,234'], [1.234], 'decimal comma; if that is wrong, give --decimal point'],
    [';', ['1.234'], [1.234], 'decimal point; if that is wrong, give --decimal comma'],
    [';', ['1.234', '2,5'], [1234, 2.5], 'is read as 1234'],
    ['\t', ['1,234', '2.5'], [1234, 2.5], 'is read as 1234'],
    ['\t', ['1,234', '0,125'], [1.234, 0.125], undefined],
  ])('reads numbers after %j such as %j as %j, and says what it assumed', async (delimiter, cells, values, notice) => {
    const lines = [HEADER.split(','), ...cells.map((cell) => ['a', '2024-03-05', cell])];
    const { events, notices } = await read(lines.map((line) => line.join(delimiter)).join('\n'));
    expect(events.map((event) => Number(event.split(' ')[2]))).toEqual(values);
    expect(notices).toEqual(notice ? [expect.stringContaining(notice)] : []);
  });

  it.each(['(2.5)', '2.5-', '-$2.50', '($2.50)', '\u22122.5'])('reads %s as a negative number', async (cell) => {
    expect((await read(`${HEADER}\na,2024-03-05,${cell}`)).events[0]).toContain('is -2.5, below its min');
  });

  it('does not guess what a lone comma in a number means', async () => {
    const text = `${HEADER}\na,2024-03-05,"1,234"`;
    await expect(read(text)).rejects.toThrow('Give --decimal comma or --decimal point');
    expect((await read(text, { decimal: 'point' })).events).toEqual(['a 2024-03-05T00:00:00 1234']);
  });

  it('says which code page it took, and takes another', async () => {
    const bytes = Buffer.from(`${HEADER}\n\xcc\xe8\xf0,2024-03-05,1`, 'latin1');
    expect((await read(bytes)).notices).toEqual([expect.stringMatching(/Windows-1252.*--encoding/)]);
    expect(await read(bytes, { encoding: 'windows-1251' })).toMatchObject({
      events: ['Мир 2024-03-05T00:00:00 1'],
      notices: [],
    });
  });

  it('takes small whole times for days only if another time has a fraction', async () => {
    expect((await read(rows('45356', '45356.5'))).events[0]).toBe('a 2024-03-05T00:00:00 1');
    expect((await read(rows('60000', '120000'))).events[0]).toBe('a 1970-01-01T00:01:00 1');
  });
});

describe('a bad record harms no other', () => {
  const GOOD = 'a 2024-03-05T00:00:00 1';
  const row = 'a,2024-03-05,1';
  const json = '{"deviceId":"a","timestamp":"2024-03-05","cpuUsage":1}';
  const long = 'x'.repeat(1_500_000);

  it.each([
    ['an unquoted decimal comma', `${HEADER}\n${row},5\n${row}\n${row}`, 'has 4 fields and the header has 3'],
    ['an open quote', `${HEADER}\n"${row}\n${row}\n${row}`, 'never closed'],
    ['an open quote before a quoted value', `${HEADER}\n"${row}\n${row}\n"a",2024-03-05,1`, 'never closed'],
    ['a long row', `${HEADER}\n${long}\n${row}\n${row}`, 'longer than 1000000 bytes'],
    ['a broken first line', `\n{"deviceId":\n${json}\n${json}`, 'not JSON'],
    ['a line of text', `\noops\n${json}\n${json}`, 'not JSON'],
    ['a long line', `\n{"a":"${long}"}\n${json}\n${json}`, 'longer than 1000000 bytes'],
    ['a broken element', `[\n{"a":tru},\n${json},\n${json}]`, 'not JSON'],
    ['a long element', `[\n{"a":"${long}"},\n${json},\n${json}]`, 'longer than 1000000 bytes'],
    ['deep nesting', `[\n{"a":${'['.repeat(100_000)}${']'.repeat(100_000)}},\n${json},\n${json}]`, 'nested'],
  ])('%s', async (_, text, reason) => {
    expect(await read(text)).toMatchObject({ events: [expect.stringContaining(reason), GOOD, GOOD], lines: [2, 3, 4] });
  });
});

describe('a file is refused as a whole', () => {
  it.each([
    ['cut gzip data', gzipSync(CSV).subarray(0, 40), 'damaged or cut short'],
    ['a cut array', JSON.stringify(OBJECTS).slice(0, -1), 'no closing bracket'],
    ['a cut element', JSON.stringify(OBJECTS).slice(0, -9), 'starts on line 1 never ends'],
    ['a header that lies too far down', '\n'.repeat(100) + CSV, 'hold no header'],
    ['a workbook', 'PK\x03\x04....', 'save the sheet as CSV'],
    ['binary data', Buffer.alloc(2000), 'not text'],
  ])('for %s', async (_, content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });

  it('for expanding beyond its limit', async () => {
    await expect(read(gzipSync('\n'.repeat(3e6)), { maxDecompressedBytes: 1e6 })).rejects.toThrow(TooLargeError);
  });

  it('for a record that never ends, and is then closed', async () => {
    let closed = false;
    const chunk = Buffer.alloc(1e6, 'x');
    async function* open() {
      try {
        for (let count = 0; count < 1000; count++) yield chunk;
      } finally {
        closed = true;
      }
    }
    await expect(read({ name: 'a pipe', open })).rejects.toThrow('a record has not ended after 64000000 bytes');
    expect(closed).toBe(true);
  });
});

it.each([NDJSON, CSV])('hands over what a pipe has, without waiting for more', async (text) => {
  async function* open() {
    yield Buffer.from(`${text}\n`);
    await new Promise(() => undefined);
  }
  const first = await readEvents({ name: 'a pipe', open }, cpu.settings).next();
  expect(first.value.lines).toHaveLength(2);
});

it('survives any damage with events, rejections or a message', async () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...Buffer.from('"\\,;\n\r{}[]0/\x00\xff', 'latin1'))));
  const property = fc.asyncProperty(fc.constantFrom(...Object.values(SAME)), edits, async (content, changes) => {
    const bytes = Buffer.from(content);
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    const outcome = await read(bytes).catch((error: Error) => error);
    if ('message' in outcome) expect(outcome.name).toBe('InputError');
    else expect(outcome.lines).toEqual(outcome.lines.toSorted((a, b) => a - b));
  });
  await fc.assert(property, { seed: 11, numRuns: 500 });
});
