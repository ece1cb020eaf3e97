import { z } from 'zod';

export const MAX_LIST_LIMIT = 1000;
const DEFAULT_LIST_LIMIT = 100;
const MAX_CURSOR_LENGTH = 8192;

export interface List<Item> {
  items: Item[];
  nextCursor: string | null;
}

export interface ListQuery<Position> {
  limit: z.ZodType<number>;
  cursor: z.ZodOptional<z.ZodType<Position>>;
}

/** `limit` and `cursor`, to spread into a query's schema. The cursor comes out as the position that it was made from. */
export function listQuery<Position>(
  position: z.ZodType<Position>,
  defaultLimit = DEFAULT_LIST_LIMIT,
): ListQuery<Position> {
  const cursor = z
    .string()
    .max(MAX_CURSOR_LENGTH)
    .transform((text, context) => {
      const parsed = position.safeParse(decodeCursor(text));
      if (parsed.success) return parsed.data;
      context.addIssue('this is not a nextCursor of this list');
      return z.NEVER;
    });
  return {
    limit: z.coerce.number().int().min(1).max(MAX_LIST_LIMIT).default(defaultLimit).describe('The most items to list.'),
    cursor: cursor.optional().describe('The `nextCursor` of the page before.'),
  };
}

/** Builds a page. `next` is any JSON value that says where the next page starts, or null on the last page. */
export function list<Item>(items: Item[], next?: unknown): List<Item> {
  const isLast = next === null || next === undefined;
  return { items, nextCursor: isLast ? null : Buffer.from(JSON.stringify(next)).toString('base64url') };
}

export function listSchema(item: z.ZodType): z.ZodType {
  return z.object({ items: z.array(item), nextCursor: z.string().nullable().describe('Null on the last page.') });
}

function decodeCursor(text: string): unknown {
  try {
    return JSON.parse(Buffer.from(text, 'base64url').toString());
  } catch {
    return undefined;
  }
}
