import { InputError } from '@tideline/commons';
import { type DecimalMark, type ReadOptions, spellOption } from '../options';
import { type Convention, quote, type Witness } from './convention';

const SPELLINGS: Record<DecimalMark, RegExp> = {
  point: /^[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[, ']\d{3})+)(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i,
  comma: /^[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[. ']\d{3})+)(?:,\d+)?|,\d+)(?:e[-+]?\d+)?$/i,
};
/** Matches `1,234` and `1.234`, the one shape that both conventions allow and read differently. */
const EITHER = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
const PLAIN = /^-?\d{1,15}(?:\.\d+)?$/;

/** Finds out whether a file's numbers have a decimal point or a decimal comma. */
export class NumberConvention implements Convention {
  private mark: DecimalMark | undefined;
  private doubt: Witness | undefined;
  private toldOfThousands: boolean;

  /** `delimiter` is given for a table. Other formats have none. */
  constructor(
    private readonly options: ReadOptions,
    private readonly delimiter = ',',
  ) {
    this.mark = options.decimal;
    this.toldOfThousands = options.decimal !== undefined;
  }

  get waiting(): boolean {
    return this.doubt !== undefined && this.mark === undefined;
  }

  observe(raw: string, line: number): void {
    if (this.mark !== undefined || !/[.,]/.test(raw)) return;
    const text = normalized(raw);
    if (!EITHER.test(text)) this.mark = markOf(text);
    // Programs that separate with commas write decimal points.
    else if (this.delimiter === ',' && text.includes('.')) this.mark = 'point';
    else if (!this.doubt || (text.includes(',') && !this.doubt.text.includes(','))) this.doubt = { text, line };
  }

  settle(): void {
    if (!this.doubt) return;
    this.mark = this.doubt.text.includes(',') ? 'comma' : 'point';
    const [point, comma] = ['point', 'comma'].map((mark) => spellOption(this.options, 'decimal', mark));
    if (this.mark === 'comma' && this.delimiter !== ';') {
      const doubt = `nothing shows whether the comma in ${quote(this.doubt)} marks decimals or thousands`;
      throw new InputError(`the numbers are ambiguous: ${doubt}. Give ${comma} or ${point}`);
    }
    const other = this.mark === 'comma' ? point : comma;
    this.options.onNotice?.(
      `${quote(this.doubt)} is read with a decimal ${this.mark}; if that is wrong, give ${other}`,
    );
  }

  /** Text that is no number, or that a double would round, stays text for the pipeline to judge. */
  read(raw: string, line: number): number | string {
    if (this.mark !== 'comma' && PLAIN.test(raw)) return Number(raw);
    const text = normalized(raw);
    const either = EITHER.test(text);
    const mark = either ? this.mark : markOf(text);
    if (mark === undefined || /\d{16}$/.test(text.split(/[.,]/, 1)[0])) return raw;
    const value = Number(mark === 'point' ? text.replace(/[, ']/g, '') : text.replace(/[. ']/g, '').replace(',', '.'));
    if (either && !this.toldOfThousands && text.includes(mark === 'point' ? ',' : '.')) {
      this.toldOfThousands = true;
      const option = spellOption(this.options, 'decimal', mark === 'point' ? 'comma' : 'point');
      const reading = `${quote({ text, line })} is read as ${value}, since other numbers have a decimal ${mark}`;
      this.options.onNotice?.(`${reading}; if that is wrong, give ${option}`);
    }
    return Number.isFinite(value) ? value : raw;
  }
}

/** Tells whether the text is a number with either decimal mark. */
export function looksLikeNumber(text: string): boolean {
  return markOf(normalized(text)) !== undefined;
}

function markOf(text: string): DecimalMark | undefined {
  if (SPELLINGS.point.test(text)) return 'point';
  return SPELLINGS.comma.test(text) ? 'comma' : undefined;
}

/** Undoes what a cell's format adds: wide digits, other spaces, a currency sign, and an accountant's minus. */
function normalized(text: string): string {
  if (!/[^\d.,]/.test(text)) return text;
  const plain = text.normalize('NFKC').replace('\u2212', '-').replaceAll('\u2019', "'");
  return plain.replace(/^([-(]?)\p{Sc} ?| ?\p{Sc}(?=\)?$)/u, '$1').replace(/^\((.+)\)$|^(.+)-$/, '-$1$2');
}
