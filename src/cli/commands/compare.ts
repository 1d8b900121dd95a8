import { comparisonText } from '../../report/text/comparison.js';
import { dim } from '../../report/text/style.js';
import { methodRemark } from '../../report/text/summary.js';
import { compare } from '../../study/compare.js';
import { cachesOf } from '../caches.js';
import type { CacheFlags, JsonFlags, MethodFlags, ModelFlags, PlotFlags } from '../options.js';
import { checkPlot, writePlot } from '../plot.js';
import type { Terminal } from '../terminal.js';
import { loadVariants } from '../variants.js';

interface Flags extends ModelFlags, MethodFlags, CacheFlags, PlotFlags, JsonFlags {}

export async function run(terminal: Terminal, flags: Flags, names: readonly string[]): Promise<void> {
  checkPlot(flags);
  const { caches, line } = await cachesOf(terminal, flags);
  const inputs = await loadVariants(terminal, names, { ...flags, line });
  const [{ lineBytes }] = inputs;
  const { curves = [], ...found } = compare(inputs, {
    ...flags,
    caches,
    withCurves: flags.plot !== undefined,
  });
  const { method, variants } = found;

  await writePlot(flags, (plots) => {
    const sizes = Object.fromEntries(variants.flatMap((variant) => Object.entries(variant.sizes)));
    const agree = variants.every((own) =>
      Object.entries(own.sizes).every(([name, value]) => sizes[name] === value),
    );
    const subject = { name: 'Misses of each variant', sizes: agree ? sizes : {}, lineBytes };
    const labelled = curves.map((curve, at) => ({ label: variants[at].name, curve }));
    return plots.comparisonSvg(subject, method, labelled, found, caches);
  });
  if (flags.json) return terminal.json(found);
  terminal.print(`${comparisonText(found, lineBytes)}\n${dim(methodRemark(method))}`);
}
