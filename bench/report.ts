import { figure, markdownTable, median } from './measure.js';

/** A figure for each kernel, by name. A kernel that was refused has `Infinity`. */
export type Figures = ReadonlyMap<string, number>;

/** Collects what the parts measure: one list of targets, and tables with a row for each kernel. */
export class Report {
  private readonly targets: string[][] = [];
  private readonly tables: string[] = [];

  record(what: string, measured: string, target = '', met?: boolean): void {
    this.targets.push([what, measured, target, met === undefined ? '' : met ? 'yes' : 'NO']);
  }

  atMost(what: string, value: number, limit: number, unit: string, detail = ''): void {
    const measured = `${figure(value)}${Number.isFinite(value) ? unit : ''}${detail && ` (${detail})`}`;
    this.record(what, measured, `≤ ${limit}${unit}`, value <= limit);
  }

  worst(what: string, figures: Figures, limit: number, unit: string): void {
    const [name, value] = [...figures].reduce((a, b) => (a[1] >= b[1] ? a : b), ['no kernel', Number.NaN]);
    this.atMost(`${what}, worst`, value, limit, unit, name);
  }

  /** Records the median and the worst of some times, which are in starts. */
  spread(what: string, starts: Figures, medianLimit: number, worstLimit: number): void {
    this.atMost(`${what}, median`, median([...starts.values()]), medianLimit, ' starts');
    this.worst(what, starts, worstLimit, ' starts');
  }

  table(columns: Readonly<Record<string, Figures>>): void {
    const all = Object.values(columns);
    const rows = [...all[0].keys()].map((name) => [
      name,
      ...all.map((own) => figure(own.get(name) ?? Infinity)),
    ]);
    this.tables.push(markdownTable(['kernel', ...Object.keys(columns)], rows));
  }

  toString(): string {
    return [...this.tables, markdownTable(['what', 'measured', 'target', 'met'], this.targets)].join('\n\n');
  }
}

/** One number from each kernel's result. */
export function figuresOf<T>(
  results: ReadonlyMap<string, T>,
  pick: (result: T, name: string) => number,
): Figures {
  return new Map([...results].map(([name, result]) => [name, pick(result, name)]));
}
