import { paragraphs, titleText } from '../../report/text/summary.js';
import { sweepCsv, sweepText } from '../../report/text/sweep.js';
import { MAX_SAMPLED_VALUES, sweep } from '../../study/sweep.js';
import { hierarchyOf, measuredCachesOf } from '../caches.js';
import { originOf, recipeOf, remark } from '../input.js';
import type { JsonFlags, MethodFlags, ModelFlags, PlotFlags, RealFlags } from '../options.js';
import { checkPlot, writePlot } from '../plot.js';
import type { Terminal } from '../terminal.js';
import { variationIn } from '../vary.js';

interface Flags extends ModelFlags, MethodFlags, RealFlags, PlotFlags, JsonFlags {
  readonly vary: string;
  readonly csv?: boolean;
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  checkPlot(flags);
  const { names, values } = variationIn(flags.vary);
  // So many values cannot each be sampled, so `--cache host` then gives only the capacities.
  const cachesFor = values.length > MAX_SAMPLED_VALUES ? measuredCachesOf : hierarchyOf;
  const threads = names.includes('threads') ? values.at(-1) : flags.threads;
  const { line, ...hierarchy } = await cachesFor(terminal, { ...flags, threads });
  const recipe = await recipeOf(terminal, originOf(file, flags), { ...flags, line });
  const isForScripts = flags.json === true || flags.csv === true;
  const result = await sweep(recipe, {
    ...flags,
    ...hierarchy,
    names,
    values,
    thorough: isForScripts,
    conflicts: isForScripts,
  });
  remark(terminal, result);

  const { method, sizes, rows, best, skipped } = result;
  const name = names.join('=');
  const subject = { ...result, threads: names.includes('threads') ? undefined : flags.threads };
  await writePlot(flags, (plots) => plots.sweepSvg(subject, method, { name, rows, best }));
  if (flags.json) return terminal.json({ method, vary: names, sizes, rows, best, skipped });
  terminal.print(flags.csv ? sweepCsv(names, rows) : paragraphs(titleText(subject), sweepText(name, result)));
}
