import type { AddressedProgram } from './addressed.js';
import { referenceOf, WATCHED, WRITE } from './batch.js';

/** What a stretch adds to a cache's figures. */
export class Tally {
  misses = 0;
  writeBacks = 0;
  /** The misses of the watched thread. */
  watchedMisses = 0;
  /** By how much `misses` may be off either way, where some accesses could not be decided. */
  doubt = 0;

  /** `byReference` is empty unless it is wanted. */
  constructor(readonly byReference: Float64Array) {}

  add(other: Tally, weight = 1): void {
    this.misses += weight * other.misses;
    this.writeBacks += weight * other.writeBacks;
    this.watchedMisses += weight * other.watchedMisses;
    this.doubt += weight * other.doubt;
    for (let at = 0; at < this.byReference.length; at++)
      this.byReference[at] += weight * other.byReference[at];
  }

  /** An estimated difference can take away more than there is. */
  withoutNegatives(): Tally {
    const { byReference } = this;
    this.misses = Math.max(0, this.misses);
    for (let at = 0; at < byReference.length; at++) byReference[at] = Math.max(0, byReference[at]);
    return this;
  }

  /** Adds counts by tag, and gives the number of misses among them. */
  addTags(counts: Float64Array, weight: number): number {
    let misses = 0;
    for (let tag = 1; tag < counts.length; tag++) {
      const count = weight * counts[tag];
      if (count === 0) continue;
      if (tag & WRITE) this.writeBacks += count;
      if (referenceOf(tag) < 0) continue;
      misses += count;
      if (tag & WATCHED) this.watchedMisses += count;
      if (this.byReference.length > 0) this.byReference[referenceOf(tag)] += count;
    }
    this.misses += misses;
    return misses;
  }
}

export type Traffic = Pick<Tally, 'misses' | 'writeBacks'>;

/** What is counted apart, beside the totals. */
export interface CountOptions {
  readonly byReference?: boolean;
  /** A thread. */
  readonly watched?: number;
}

export function newTally({ references }: AddressedProgram, { byReference }: CountOptions): Tally {
  return new Tally(new Float64Array(byReference ? references.length : 0));
}
