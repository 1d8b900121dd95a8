import type { Candidate } from './candidates.js';
import type { Tally } from './tally.js';

/** Consecutive candidates, of which one has been run and stands for all. */
interface Cell {
  readonly first: number;
  readonly end: number;
  readonly chosen: number;
  readonly tally: Tally;
}

/**
 * The sample of one stratum. Its candidates are cut into cells, and one of each is run, drawn in
 * proportion to the accesses that it stands for. The sample grows by halving the largest cell, so it
 * stays evenly spread along the trace, and no window is run twice.
 */
export class Stratum {
  private readonly cells: Cell[] = [];
  /** The accesses that the candidates before each stand for. */
  private readonly before: number[] = [0];

  constructor(
    private readonly candidates: readonly Candidate[],
    private readonly random: () => number,
  ) {
    for (const { weight, length } of candidates) this.before.push(this.accesses + weight * length);
  }

  get accesses(): number {
    return this.before[this.before.length - 1];
  }

  get windows(): number {
    return this.cells.length;
  }

  get isExhausted(): boolean {
    return this.cells.length === this.candidates.length;
  }

  /** Runs one more window. */
  grow(run: (candidate: Candidate) => Tally): void {
    const { cells, before, random } = this;
    const drawn = (first: number, end: number): Cell => {
      const chosen = this.candidateAt(before[first] + random() * (before[end] - before[first]), first, end);
      return { first, end, chosen, tally: run(this.candidates[chosen]) };
    };
    if (cells.length === 0) {
      cells.push(drawn(0, this.candidates.length));
      return;
    }
    const divisible = (cell: Cell): number => (cell.end - cell.first > 1 ? this.accessesOf(cell) : -1);
    const cell = cells.reduce((a, b) => (divisible(b) > divisible(a) ? b : a));
    const { first, end } = cell;
    const middle = Math.max(first + 1, this.candidateAt((before[first] + before[end]) / 2, first, end));
    const halves =
      cell.chosen < middle
        ? [{ ...cell, end: middle }, drawn(middle, end)]
        : [drawn(first, middle), { ...cell, first: middle }];
    cells.splice(cells.indexOf(cell), 1, ...halves);
  }

  /** Adds its estimate to a tally. */
  addTo(total: Tally): void {
    for (const cell of this.cells)
      total.add(cell.tally, this.accessesOf(cell) / this.candidates[cell.chosen].length);
  }

  get misses(): number {
    return this.cells.reduce((sum, cell) => sum + this.accessesOf(cell) * this.ratioOf(cell), 0);
  }

  /** Adds to each part of the probes the misses that its weights alone would give. */
  addParts(parts: number[]): void {
    for (const cell of this.cells) {
      for (const candidate of this.candidates.slice(cell.first, cell.end)) {
        candidate.parts.forEach((weight, part) => {
          parts[part] += parts.length * weight * candidate.length * this.ratioOf(cell);
        });
      }
    }
  }

  /**
   * The variance of `misses`. A cell's is judged from how its window differs from its neighbours'.
   * Equal windows do not prove that all are equal, so one more cell is supposed to be off by a quarter
   * of the miss ratio, here or in the whole trace (`overall`); and by more while there are few.
   */
  variance(overall: number): number {
    const { cells } = this;
    if (cells.length === 0) return (this.accesses / 2) ** 2;
    const unseen = (0.0625 + 1 / cells.length ** 2) * Math.max(overall, this.misses / this.accesses) ** 2;
    let variance = 0;
    cells.forEach((cell, at) => {
      const neighbours = [cells[at - 1], cells[at + 1]].filter(Boolean);
      const squares = neighbours.reduce(
        (sum, other) => sum + (this.ratioOf(cell) - this.ratioOf(other)) ** 2,
        0,
      );
      const spread = squares / 2 / Math.max(1, neighbours.length) + unseen / cells.length;
      const accesses = this.accessesOf(cell);
      const notRun = Math.max(0, accesses - this.candidates[cell.chosen].length);
      variance += accesses * notRun * spread;
    });
    return variance;
  }

  private accessesOf({ first, end }: Cell): number {
    return this.before[end] - this.before[first];
  }

  private ratioOf({ tally, chosen }: Cell): number {
    return tally.misses / this.candidates[chosen].length;
  }

  /** The candidate, of those from `first` up to `end`, that holds this many accesses from the start. */
  private candidateAt(accesses: number, first: number, end: number): number {
    let [low, high] = [first, end];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.before[middle] <= accesses) low = middle;
      else high = middle;
    }
    return low;
  }
}
