import type { FieldSettings } from '@tideline/config';

/** Two names are the same if they differ only in letter case, spaces, hyphens and underscores. */
export function foldName(name: string): string {
  return name
    .normalize('NFC')
    .toLowerCase()
    .replace(/[\s_-]+/g, '');
}

/** What a field may be called in the input, the preferred name first: its `from`, and then its own. */
export function inputNames(name: string, field: FieldSettings): string[] {
  return [...new Set([field.from ?? [], name].flat())];
}

/** Says that a field may be read from a name. If a record has several such names, the lowest rank wins. */
export interface NameClaim {
  field: number;
  rank: number;
}

export const UNCLAIMED = 0x3fffffff;

/** What a name in a record means to the pipeline. */
export interface Meaning {
  claims: NameClaim[];
  /** The names that matter inside it, if it is an object. */
  inner: NameLevel | null;
}

const NO_MEANING: Meaning = { claims: [], inner: null };
const MAX_REMEMBERED = 2000;
const MAX_NAME_LENGTH = 1000;
/** Added to a rank, so that every name as it was declared comes before any other spelling. */
const RESPELLED = 1000;

/** The names that matter in one object of a record: the record itself, or one that a dotted path leads into. */
export class NameLevel {
  private readonly declared = new Map<string, Meaning>();
  private readonly folded = new Map<string, Meaning>();
  private readonly respelled = new Map<string, Meaning>();

  static of(fields: Readonly<Record<string, FieldSettings>>): NameLevel {
    const root = new NameLevel();
    const taken = new Set(Object.values(fields).flatMap((field) => field.from ?? []));
    Object.entries(fields).forEach(([name, settings], field) => {
      const from = [settings.from ?? []].flat();
      // A field's own name is tried last, and not at all if another field is read from that name.
      const names = from.length > 0 && taken.has(name) ? from : inputNames(name, settings);
      names.forEach((input, order) => {
        root.claim([input], { field, rank: 2 * order });
        if (input.includes('.')) root.claim(input.split('.'), { field, rank: 2 * order + 1 });
      });
    });
    return root;
  }

  meaningOf(name: string): Meaning {
    const known = this.declared.get(name) ?? this.respelled.get(name);
    if (known !== undefined) return known;
    if (name.length > MAX_NAME_LENGTH) return NO_MEANING;
    if (this.respelled.size >= MAX_REMEMBERED) this.respelled.clear();
    const meaning = this.folded.get(foldName(name)) ?? NO_MEANING;
    this.respelled.set(name, meaning);
    return meaning;
  }

  private claim([name, ...rest]: string[], claim: NameClaim): void {
    const exact = meaningIn(this.declared, name);
    const loose = meaningIn(this.folded, foldName(name));
    if (rest.length > 0) {
      exact.inner ??= new NameLevel();
      exact.inner.claim(rest, claim);
      loose.inner ??= exact.inner;
    } else {
      exact.claims.push(claim);
      if (loose.claims.every(({ field }) => field !== claim.field)) {
        loose.claims.push({ field: claim.field, rank: claim.rank + RESPELLED });
      }
    }
  }
}

function meaningIn(meanings: Map<string, Meaning>, name: string): Meaning {
  const meaning = meanings.get(name) ?? { claims: [], inner: null };
  meanings.set(name, meaning);
  return meaning;
}
