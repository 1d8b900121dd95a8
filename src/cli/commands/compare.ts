import { curve } from '../../model/curve.js';
import { predict } from '../../model/predict.js';
import { comparisonText, type Entrant, rankingsOf } from '../../report/text/comparison.js';
import { dim } from '../../report/text/style.js';
import { methodRemark } from '../../report/text/summary.js';
import { crossovers } from '../../study/crossovers.js';
import { cachesOf } from '../caches.js';
import { subjectOf } from '../input.js';
import type { CacheFlags, JsonFlags, MethodFlags, ModelFlags, PlotFlags } from '../options.js';
import { checkPlot, writePlot } from '../plot.js';
import type { Terminal } from '../terminal.js';
import { loadVariants } from '../variants.js';

interface Flags extends ModelFlags, MethodFlags, CacheFlags, PlotFlags, JsonFlags {}

export async function run(terminal: Terminal, flags: Flags, names: readonly string[]): Promise<void> {
  checkPlot(flags);
  const { caches, line } = await cachesOf(terminal, flags);
  const inputs = await loadVariants(terminal, names, { ...flags, line });
  const { method = 'denning' } = flags;
  const [{ lineBytes, control }] = inputs;
  const options = { method, ...control };
  const contenders = inputs.map((input) => ({ model: input.model(method), sizes: input.sizes }));
  const variants = contenders.map(({ model, sizes }, at): Entrant => {
    const subject = subjectOf(inputs[at]);
    return { name: subject.name, sizes: subject.sizes, ...predict(model, { ...options, sizes, caches }) };
  });
  const found = crossovers(contenders, options);

  await writePlot(flags, (plots) => {
    const sizes = Object.fromEntries(variants.flatMap((variant) => Object.entries(variant.sizes)));
    const agree = variants.every((own) =>
      Object.entries(own.sizes).every(([name, value]) => sizes[name] === value),
    );
    const subject = { name: 'Misses of each variant', sizes: agree ? sizes : {}, lineBytes };
    const curves = contenders.map((own, at) => ({
      label: variants[at].name,
      curve: curve(own.model, { ...options, sizes: own.sizes }),
    }));
    return plots.comparisonSvg(subject, method, curves, found, caches);
  });
  if (flags.json) return terminal.json({ method, variants, rankings: rankingsOf(variants), ...found });
  terminal.print(`${comparisonText(variants, found, lineBytes)}\n${dim(methodRemark(method))}`);
}
