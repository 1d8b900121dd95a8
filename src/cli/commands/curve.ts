import { curve } from '../../model/curve.js';
import { cliffsText, curveCsv, curvePlot } from '../../report/text/curve.js';
import { dim } from '../../report/text/style.js';
import { headingText, methodRemark, paragraphs } from '../../report/text/summary.js';
import { loadSized, subjectOf } from '../input.js';
import type { JsonFlags, MethodFlags, ModelFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, MethodFlags, JsonFlags {
  readonly csv?: boolean;
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { method } = flags;
  const input = await loadSized(terminal, file, flags);
  const result = curve(input.model(method), { sizes: input.sizes, method, ...input.control });
  if (flags.json) return terminal.json({ method, ...result });
  if (flags.csv) return terminal.print(curveCsv(result));
  terminal.print(
    paragraphs(
      headingText(subjectOf(input), result),
      result.accesses > 0n && curvePlot(result.points),
      `${cliffsText(result, input.lineBytes)}\n${dim(methodRemark(method))}`,
    ),
  );
}
