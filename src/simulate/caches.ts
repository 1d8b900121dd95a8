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

/** Caches of the same number of ways. A line belongs to the set given by its remainder. */
export class SetAssociativeCaches implements Caches {
  private readonly caches: Map<number, SetAssociativeCache>;

  /** Block numbers are below `numbers`. They are line addresses, unless `lines` gives those. */
  constructor(capacities: readonly number[], ways: number, numbers: number, lines?: Float64Array) {
    const cacheOf = (capacity: number): SetAssociativeCache =>
      new SetAssociativeCache(capacity, ways, numbers, lines);
    this.caches = new Map([...new Set(capacities)].map((capacity) => [capacity, cacheOf(capacity)]));
  }

  access(trace: Int32Array, length: number): void {
    for (const cache of this.caches.values()) cache.access(trace, length);
  }

  get blocks(): number {
    return [...this.caches.values()][0].blocks;
  }

  misses(capacity: number): number {
    return (this.caches.get(capacity) as SetAssociativeCache).misses;
  }
}

const UNTOUCHED = 0;
const EVICTED = -1;

/**
 * The slots of each set form a ring in order of last use, so that the oldest follows the newest and a
 * miss only turns the ring. Slots count from 1.
 */
class SetAssociativeCache {
  blocks = 0;
  misses = 0;
  private readonly older: Int32Array;
  private readonly newer: Int32Array;
  /** Each set's most recently used slot. */
  private readonly newest: Int32Array;
  private readonly blockIn: Int32Array;
  private readonly slotOf: Int32Array;

  constructor(
    capacity: number,
    ways: number,
    numbers: number,
    private readonly lines: Float64Array | undefined,
  ) {
    this.older = new Int32Array(capacity + 1).map(
      (_, slot) => ((slot - 1) % ways === 0 ? slot + ways : slot) - 1,
    );
    this.newer = new Int32Array(capacity + 1).map((_, slot) => (slot % ways === 0 ? slot - ways : slot) + 1);
    this.newest = new Int32Array(capacity / ways).map((_, set) => set * ways + 1);
    // Empty slots hold a block that no access touches.
    this.blockIn = new Int32Array(capacity + 1).fill(numbers);
    this.slotOf = new Int32Array(numbers + 1);
  }

  access(trace: Int32Array, length: number): void {
    const { older, newer, newest, blockIn, slotOf, lines } = this;
    const sets = newest.length;
    const mask = (sets & (sets - 1)) === 0 ? sets - 1 : -1;
    let misses = 0;
    for (let at = 0; at < length; at++) {
      const block = trace[at];
      const set = lines !== undefined ? (lines[block] % sets) | 0 : mask >= 0 ? block & mask : block % sets;
      const top = newest[set];
      const slot = slotOf[block];
      if (slot === top) continue;
      const oldest = newer[top];
      if (slot <= UNTOUCHED) {
        misses++;
        if (slot === UNTOUCHED) this.blocks++;
        slotOf[blockIn[oldest]] = EVICTED;
        blockIn[oldest] = block;
        slotOf[block] = oldest;
        newest[set] = oldest;
        continue;
      }
      newest[set] = slot;
      if (slot === oldest) continue;
      const above = newer[slot];
      const below = older[slot];
      older[above] = below;
      newer[below] = above;
      older[slot] = top;
      newer[top] = slot;
      newer[slot] = oldest;
      older[oldest] = slot;
    }
    this.misses += misses;
  }
}
