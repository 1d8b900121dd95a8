/**
 * Accesses to distinct blocks, in order of time. Each takes `FIELDS` numbers: its block, its reference
 * and its time.
 */
export type AccessList = Float64Array;
export const FIELDS = 3;
export const REFERENCE = 1;
export const TIME = 2;

/** The last accesses to some blocks, oldest first, from which any can be taken out by its block. */
export class Stack {
  readonly entries: AccessList;
  /** How many entries were pushed, and how many of those were taken. */
  size = 0;
  private takenCount = 0;
  /** A hash table of chains. Both hold a position plus one, and 0 ends a chain. */
  private readonly heads: Int32Array;
  private readonly links: Int32Array;
  /** A bit for each entry that was taken, and a Fenwick tree of how many are set in each word. */
  private readonly taken: Int32Array;
  private readonly tree: Int32Array;

  constructor(readonly capacity: number) {
    const buckets = 2 ** (32 - Math.clz32(capacity));
    const words = (capacity >> 5) + 1;
    this.entries = new Float64Array(FIELDS * capacity);
    this.heads = new Int32Array(buckets);
    this.links = new Int32Array(capacity);
    this.taken = new Int32Array(words);
    this.tree = new Int32Array(words + 1);
  }

  /** How many entries are left. */
  get depth(): number {
    return this.size - this.takenCount;
  }

  push(block: number, reference: number, time: number): void {
    const { entries, heads } = this;
    const position = this.size++;
    entries[FIELDS * position] = block;
    entries[FIELDS * position + REFERENCE] = reference;
    entries[FIELDS * position + TIME] = time;
    const bucket = hashOf(block) & (heads.length - 1);
    this.links[position] = heads[bucket];
    heads[bucket] = position + 1;
  }

  /** Takes out a block's entry and gives its position, or -1 if there is none. */
  take(block: number): number {
    const { entries, heads, links, tree } = this;
    const bucket = hashOf(block) & (heads.length - 1);
    let before = -1;
    let position = heads[bucket] - 1;
    while (position >= 0 && entries[FIELDS * position] !== block) {
      before = position;
      position = links[position] - 1;
    }
    if (position < 0) return -1;
    if (before < 0) heads[bucket] = links[position];
    else links[before] = links[position];
    this.takenCount++;
    this.taken[position >> 5] |= 1 << position;
    for (let word = (position >> 5) + 1; word < tree.length; word += word & -word) tree[word]++;
    return position;
  }

  /** How many of the entries that are left are newer than one that was taken. */
  newerThan(position: number): number {
    let takenBefore = bitCount(this.taken[position >> 5] & ~(-1 << position));
    for (let word = position >> 5; word > 0; word &= word - 1) takenBefore += this.tree[word];
    return this.depth - (position - takenBefore);
  }

  /** The newest of the entries that are left, `limit` at most. */
  newest(limit: number): AccessList {
    const { entries, taken } = this;
    const list = new Float64Array(FIELDS * Math.min(limit, this.depth));
    for (let position = this.size - 1, at = list.length - FIELDS; at >= 0; position--) {
      if (taken[position >> 5] & (1 << position)) continue;
      for (let field = 0; field < FIELDS; field++) list[at + field] = entries[FIELDS * position + field];
      at -= FIELDS;
    }
    return list;
  }
}

/** Neighbouring blocks get neighbouring buckets, which keeps a large table quick; strides are scattered. */
function hashOf(block: number): number {
  const mixed = Math.imul((block / 32) | 0, 0x9e3779b1);
  return (block | 0) + (mixed ^ (mixed >>> 15));
}

function bitCount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
