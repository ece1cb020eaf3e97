import { jsonTypeOf, quoteLongNumbers } from './json-types';

describe('values in an answer', () => {
  it.each([
    '2024-02-29T10:00:00Z',
    '2024-02-29 10:00:00.000Z',
    '2024-02-29 11:00+0100',
    '2024-02-29T05:00:00.0000-05:00',
    '2024-02-29T10:00',
  ])('reads the time %s', (text) => expect(jsonTypeOf('timestamp').fromJson(text)).toBe(Date.UTC(2024, 1, 29, 10)));

  it.each([
    ['timestamp', '2023-02-29'],
    ['timestamp', '01/02/2024'],
    ['int', 1.5],
    ['int', ''],
    ['tinyint', 128],
    ['bigint', '9223372036854775808'],
    ['double', 'warm'],
    ['text', {}],
    ['blob', '0xf'],
  ])('refuses for a %s the value %j', (type, value) => {
    expect(jsonTypeOf(type).fromJson(value)).toBeUndefined();
  });

  it.each(['1.23456789012345678901E-7', '1E+400', '-1e-400'])('quotes %s, which a double cannot hold', (token) =>
    expect(quoteLongNumbers(`[${token}, 1.0E10, 1.234567890123456E-7]`)).toBe(
      `["${token}", 1.0E10, 1.234567890123456E-7]`,
    ),
  );

  it('quotes only the numbers that a double would round', () => {
    expect(quoteLongNumbers('[9007199254740993, 0.30000000000000004, "\\" 9007199254740993"]')).toBe(
      '["9007199254740993", 0.30000000000000004, "\\" 9007199254740993"]',
    );
  });
});
