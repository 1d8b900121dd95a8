import { comparisonText } from '../../report/text/comparison.js';
import { compare } from '../../study/compare.js';
import { asksForReal } from '../../study/real.js';
import { readVariants } from '../../study/variants.js';
import { hierarchyOf } from '../caches.js';
import { remark } from '../input.js';
import type { JsonFlags, MethodFlags, ModelFlags, PlotFlags, RealFlags } from '../options.js';
import { checkPlot, writePlot } from '../plot.js';
import type { Terminal } from '../terminal.js';
import { variantsOf } from '../variants.js';

interface Flags extends ModelFlags, MethodFlags, RealFlags, PlotFlags, JsonFlags {}

export async function run(terminal: Terminal, flags: Flags, names: readonly string[]): Promise<void> {
  checkPlot(flags);
  // The crossovers need no cache, so this machine's are the default only where real caches are asked for.
  const cache = flags.cache ?? (flags.ways || asksForReal({ ...flags, caches: [] }) ? undefined : []);
  const { line, ...hierarchy } = await hierarchyOf(terminal, { ...flags, cache });
  const variants = await readVariants(await variantsOf(terminal, names, { ...flags, line }));
  remark(terminal, variants);
  const { inputs } = variants;
  const question = {
    ...flags,
    ...hierarchy,
    thorough: flags.json,
    conflicts: flags.json === true,
    withCurves: flags.plot !== undefined,
  };
  const comparison = compare(inputs, question);
  remark(terminal, comparison);

  const [{ lineBytes }] = inputs;
  await writePlot(flags, (plots) => plots.comparisonSvg(comparison, lineBytes));
  if (flags.json) return terminal.json({ ...comparison, curves: undefined, notes: undefined });
  terminal.print(comparisonText(comparison, lineBytes, flags.threads));
}
