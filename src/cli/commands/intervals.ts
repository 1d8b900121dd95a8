import { intervals } from '../../model/histogram.js';
import { ratio } from '../../model/predict.js';
import { count, percent } from '../../report/text/numbers.js';
import { basisRemark, headingText, paragraphs, remarksText } from '../../report/text/summary.js';
import { table } from '../../report/text/table.js';
import { loadSized, subjectOf } from '../input.js';
import type { JsonFlags, ModelFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, JsonFlags {
  readonly maxRows?: number;
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const input = await loadSized(terminal, file, flags);
  const histogram = intervals(input.sizedModel, {
    sizes: input.sizes,
    maxRows: flags.maxRows,
    ...input.control,
  });
  if (flags.json) return terminal.json(histogram);
  const columns = ['reuse interval', 'real', 'imaginary', 'portion'].map((title) => ({ title }));
  const rows = histogram.intervals.map(({ ri, real, imaginary }) => [
    ...[ri, real, imaginary].map(count),
    percent(ratio(real + imaginary, histogram.accesses)),
  ]);
  terminal.print(
    paragraphs(
      headingText(subjectOf(input), histogram),
      table(columns, rows),
      remarksText(basisRemark(histogram)),
    ),
  );
}
