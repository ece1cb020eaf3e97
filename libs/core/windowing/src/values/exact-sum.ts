/** Every double is a whole multiple of 2 to the power of this. */
const UNIT_EXPONENT = -1074;
const bits = new DataView(new ArrayBuffer(8));

/**
 * A sum without rounding errors, so it is the same in any order and however it is split. Two doubles hold it for
 * values of like size: `high` is the plain sum, and `low` what that has rounded away. Only what they cannot hold,
 * because the values span over 30 digits or overflow, takes the slow path into `rest`.
 */
export class ExactSum {
  high = 0;
  low = 0;
  /** In units of the least double. */
  rest: bigint | null = null;

  /** The sum, rounded once. It is not finite if it lies beyond the doubles. */
  get sum(): number {
    return this.rest === null || !Number.isFinite(this.high) ? this.high + this.low : fromUnits(this.units());
  }

  /** The sum divided by a count, which is finite even where the sum is not. */
  dividedBy(count: number): number {
    const { sum } = this;
    if (Number.isFinite(sum) || !Number.isFinite(this.high)) return sum / count;
    return fromUnits(this.units() / BigInt(count));
  }

  addToSum(value: number): void {
    const { high, low } = this;
    const nextHigh = high + value;
    const error = roundingError(high, value, nextHigh);
    const nextLow = low + error;
    const lost = roundingError(low, error, nextLow);
    if (lost !== 0 && !this.keep(lost, value)) return;
    this.high = nextHigh;
    this.low = nextLow;
  }

  addSum(other: ExactSum): void {
    this.addToSum(other.high);
    if (other.low !== 0) this.addToSum(other.low);
    if (other.rest !== null) this.rest = (this.rest ?? 0n) + other.rest;
  }

  clearSum(): void {
    this.high = this.low = 0;
    this.rest = null;
  }

  /** Keeps what an addition lost. After an overflow it keeps the whole value instead, and returns false. */
  private keep(lost: number, value: number): boolean {
    // Release 0.1.0 stored sums that had overflowed. What they were is not known, so the total is not either.
    if (!Number.isFinite(value)) this.high = NaN;
    else this.rest = (this.rest ?? 0n) + toUnits(Number.isFinite(lost) ? lost : value);
    return Number.isFinite(lost);
  }

  private units(): bigint {
    return toUnits(this.high) + toUnits(this.low) + (this.rest ?? 0n);
  }
}

/** Returns exactly `a + b - sum`, where `sum` is the rounded `a + b`. This is Knuth's TwoSum. */
function roundingError(a: number, b: number, sum: number): number {
  const partOfB = sum - a;
  return a - (sum - partOfB) + (b - partOfB);
}

function toUnits(value: number): bigint {
  bits.setFloat64(0, Math.abs(value));
  const exponent = bits.getUint16(0) >>> 4;
  const fraction = BigInt.asUintN(52, bits.getBigUint64(0));
  const units = exponent === 0 ? fraction : (fraction | (1n << 52n)) << BigInt(exponent - 1);
  return value < 0 ? -units : units;
}

function fromUnits(units: bigint): number {
  if (units < 0n) return -fromUnits(-units);
  const shift = Math.max(0, units.toString(16).length * 4 - 64);
  const top = units >> BigInt(shift);
  // The lowest bit stands for all that was shifted out, so that a value just past a tie is not rounded as one.
  const rounded = Number(top << BigInt(shift) === units ? top : top | 1n);
  return rounded * 2 ** (shift + UNIT_EXPONENT);
}
