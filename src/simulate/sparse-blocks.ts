import { TooLargeError } from '../program/diagnostics.js';

/**
 * Numbers blocks in order of first touch, for arrays whose subscripts range too widely to number them
 * all. It is a trie in one hash table: block `(x, y)` of space 0 is `numberOf(numberOf(-1, x), y)`.
 */
export class SparseBlocks {
  /** The last coordinate of each entry, in order of numbering. */
  readonly coordinates: Float64Array;
  private readonly parents: Int32Array;
  /** Open addressing; each slot holds an entry's position plus one. */
  private slots = new Int32Array(1024);
  private count = 0;

  /** Gives out the numbers from `first`, at most `capacity` of them. */
  constructor(
    private readonly first: number,
    readonly capacity: number,
  ) {
    this.coordinates = new Float64Array(capacity);
    this.parents = new Int32Array(capacity);
  }

  numberOf(parent: number, coordinate: number): number {
    const slot = this.slotOf(parent, coordinate);
    if (this.slots[slot] !== 0) return this.first + this.slots[slot] - 1;
    if (this.count === this.capacity) {
      throw new TooLargeError(
        'the run touches more blocks than the simulator can keep track of',
        '`cachepoly predict` answers at any size without running; or use smaller sizes',
      );
    }
    this.parents[this.count] = parent;
    this.coordinates[this.count] = coordinate;
    this.slots[slot] = ++this.count;
    if (2 * this.count > this.slots.length) this.grow();
    return this.first + this.count - 1;
  }

  /** The slot that holds the entry, or else the free one where it belongs. */
  private slotOf(parent: number, coordinate: number): number {
    const { slots, parents, coordinates } = this;
    const mask = slots.length - 1;
    const hash = mix(mix(mix(parent) ^ (coordinate / 2 ** 32)) ^ coordinate);
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const entry = slots[slot] - 1;
      if (entry < 0 || (parents[entry] === parent && coordinates[entry] === coordinate)) return slot;
    }
  }

  private grow(): void {
    this.slots = new Int32Array(2 * this.slots.length);
    for (let entry = 0; entry < this.count; entry++) {
      this.slots[this.slotOf(this.parents[entry], this.coordinates[entry])] = entry + 1;
    }
  }
}

/** Multiplies by 2^32 over the golden ratio, and folds the high bits down. */
function mix(value: number): number {
  const product = Math.imul(value, 0x9e3779b1);
  return product ^ (product >>> 15);
}
