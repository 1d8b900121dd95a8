/** LRU caches of several capacities that all see the same trace of block numbers. */
export interface Caches {
  access(trace: Int32Array, length: number): void;
  /** The number of distinct blocks so far. */
  readonly blocks: number;
  /** The misses so far at one of the capacities, which are counted in blocks. */
  misses(capacity: number): number;
}

/**
 * All the capacities in one LRU stack, after Kim, Hill and Wood (1991). The stack is a linked list,
 * cut into levels: level 1 is the smallest cache, level 2 what the next one adds, and so on. A block
 * found at level `l` misses the caches before `l`, each of which passes its oldest block a level down.
 */
export class FullyAssociativeCaches implements Caches {
  blocks = 0;
  private readonly capacities: readonly number[];
  private readonly older: Int32Array;
  private readonly newer: Int32Array;
  /** Each block's level; 0 until its first touch. */
  private readonly levels: Uint16Array;
  /** For each full cache, by level, its least recently used block. */
  private readonly oldest: Int32Array;
  /** Reuses by the level at which they were found; those of level 1 are not counted. */
  private readonly found: Float64Array;
  private fullCaches = 0;
  private top: number;

  /** Block numbers are below `bottom`, which itself marks the end of the list. */
  constructor(
    capacities: readonly number[],
    private readonly bottom: number,
  ) {
    this.capacities = [...new Set(capacities)].sort((a, b) => a - b);
    this.older = new Int32Array(bottom + 1);
    this.newer = new Int32Array(bottom + 1);
    this.levels = new Uint16Array(bottom);
    this.oldest = new Int32Array(this.capacities.length + 2).fill(-1);
    this.found = new Float64Array(this.capacities.length + 2);
    this.top = bottom;
  }

  access(trace: Int32Array, length: number): void {
    const { older, newer, levels, oldest, found } = this;
    let top = this.top;
    for (let at = 0; at < length; at++) {
      const block = trace[at];
      if (block === top) continue;
      const level = levels[block];
      if (level !== 0) {
        const above = newer[block];
        const below = older[block];
        older[above] = below;
        newer[below] = above;
        if (oldest[level] === block) oldest[level] = above;
      }
      older[block] = top;
      newer[top] = block;
      top = block;
      if (level === 1) continue;

      found[level]++;
      levels[block] = 1;
      const missed = level === 0 ? this.fullCaches : level - 1;
      for (let cache = 1; cache <= missed; cache++) {
        const victim = oldest[cache];
        levels[victim] = cache + 1;
        oldest[cache] = newer[victim];
      }
      if (level === 0) this.countFirstTouch();
    }
    this.top = top;
  }

  private countFirstTouch(): void {
    this.blocks++;
    if (this.fullCaches < this.capacities.length && this.blocks === this.capacities[this.fullCaches]) {
      this.oldest[++this.fullCaches] = this.newer[this.bottom];
    }
  }

  misses(capacity: number): number {
    const level = this.capacities.indexOf(capacity) + 1;
    return this.found.subarray(level + 1).reduce((sum, reuses) => sum + reuses, this.blocks);
  }
}

/** A line belongs to the set given by its remainder. Each set is kept in order of last use. */
export class SetAssociativeCaches implements Caches {
  blocks = 0;
  private readonly caches: { readonly tags: Int32Array; misses: number }[];
  private readonly touched: Uint8Array;

  /** Block numbers are below `numbers`. They are line addresses, unless `lines` gives those. */
  constructor(
    capacities: readonly number[],
    private readonly ways: number,
    numbers: number,
    private readonly lines?: Float64Array,
  ) {
    // A tag is a block's number plus one, so that a fresh cache is all zeros.
    this.caches = [...new Set(capacities)].map((capacity) => ({ tags: new Int32Array(capacity), misses: 0 }));
    this.touched = new Uint8Array(numbers);
  }

  access(trace: Int32Array, length: number): void {
    for (const cache of this.caches) cache.misses += this.missesOf(cache.tags, trace, length);
  }

  private missesOf(tags: Int32Array, trace: Int32Array, length: number): number {
    const { ways, lines, touched } = this;
    const sets = (tags.length / ways) | 0;
    const mask = (sets & (sets - 1)) === 0 ? sets - 1 : -1;
    let misses = 0;
    for (let at = 0; at < length; at++) {
      const block = trace[at];
      const set = lines !== undefined ? (lines[block] % sets) | 0 : mask >= 0 ? block & mask : block % sets;
      const tag = block + 1;
      let way = set * ways;
      let displaced = tags[way];
      if (displaced === tag) continue;
      tags[way] = tag;
      for (const end = way + ways; ++way < end && displaced !== tag; ) {
        const next = tags[way];
        tags[way] = displaced;
        displaced = next;
      }
      if (displaced === tag) continue;
      misses++;
      if (touched[block] === 0) {
        touched[block] = 1;
        this.blocks++;
      }
    }
    return misses;
  }

  misses(capacity: number): number {
    return this.caches.find(({ tags }) => tags.length === capacity)?.misses ?? Number.NaN;
  }
}
