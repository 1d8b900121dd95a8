import { WorkLimitError } from '../../model/budget.js';
import { predict } from '../../model/predict.js';
import { dim } from '../../report/text/style.js';
import { methodRemark, paragraphs, type Subject, titleText } from '../../report/text/summary.js';
import { bestText, sweepCsv, sweepText } from '../../report/text/sweep.js';
import { bestOf, type SweepRow, sweep, withValue } from '../../study/sweep.js';
import { cachesOf } from '../caches.js';
import { UsageError } from '../errors.js';
import { type Origin, originOf, type Remarks, sizedFrom, subjectOf } from '../input.js';
import type { CacheFlags, JsonFlags, MethodFlags, ModelFlags, PlotFlags } from '../options.js';
import { checkPlot, writePlot } from '../plot.js';
import {
  declaredSizes,
  during,
  isAbout,
  isCalled,
  requireMacro,
  SILENT,
  unlessInputError,
} from '../preview.js';
import type { Terminal } from '../terminal.js';
import { MAX_DERIVATIONS, type Variation, variationIn } from '../vary.js';

interface Flags extends ModelFlags, MethodFlags, CacheFlags, PlotFlags, JsonFlags {
  readonly vary: string;
  readonly csv?: boolean;
}

interface Sweep extends Variation {
  readonly origin: Origin;
  readonly caches: readonly number[];
  /** The sizes that the names stand for; none if they are macros. */
  readonly sizes: readonly string[];
  /** The flags that read the kernel at one value. */
  flagsAt(value: number): Flags;
}

interface Outcome {
  readonly subject: Subject;
  readonly rows: readonly SweepRow[];
  /** The values at which the work budget ran out. */
  readonly skipped: readonly number[];
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  checkPlot(flags);
  const variation = variationIn(flags.vary);
  const { caches, line } = await cachesOf(terminal, flags);
  const plan = await planOf(originOf(file, flags), variation, caches, { ...flags, line });
  const isMacro = plan.sizes.length === 0;
  const derive = isMacro || flags.fuse || flags.fixSizes ? deriveEach : deriveOnce;
  const { subject: whole, rows, skipped } = await derive(terminal, plan);

  const { method = 'denning' } = flags;
  const { names } = variation;
  const name = names.join('=');
  const sizes = Object.entries(whole.sizes).filter(([own]) => ![...names, ...plan.sizes].includes(own));
  const subject = { ...whole, sizes: Object.fromEntries(sizes) };
  const best = isMacro ? bestOf(rows) : undefined;
  await writePlot(flags, (plots) => plots.sweepSvg(subject, method, { name, rows, best }));
  if (flags.json) return terminal.json({ method, vary: names, sizes: subject.sizes, rows, best, skipped });
  if (flags.csv) return terminal.print(sweepCsv(names, rows));
  const verdict = best ? `${bestText(name, rows, best)}\n` : '';
  terminal.print(
    paragraphs(titleText(subject), sweepText(name, rows, best), verdict + dim(methodRemark(method))),
  );
}

/** Finds out whether the names are sizes or macros. */
async function planOf(
  origin: Origin,
  variation: Variation,
  caches: readonly number[],
  flags: Flags,
): Promise<Sweep> {
  const { names, values } = variation;
  const asMacros = (value: number): Flags => ({
    ...flags,
    define: { ...flags.define, ...Object.fromEntries(names.map((name) => [name, `${value}`])) },
  });
  // A kernel that leaves its tile size to -D cannot be read without one.
  const plain = await declaredSizes(origin, flags).catch(unlessInputError);
  const sizes = names.flatMap((name) => plain?.find((size) => isCalled(size, name)) ?? []);
  if (sizes.length === names.length) {
    const own = sizes.map(({ name }) => name);
    const { preset, values: given = {} } = flags.size ?? {};
    const others = Object.entries(given).filter(([name]) => !sizes.some((size) => isCalled(size, name)));
    const flagsAt = (value: number): Flags => ({
      ...flags,
      size: { preset, values: withValue(Object.fromEntries(others), own, value) },
    });
    return { ...variation, origin, caches, sizes: own, flagsAt };
  }
  const declared = plain ?? (await declaredSizes(origin, asMacros(values[0])));
  const choices =
    declared.length > 0 ? `: ${declared.map(({ name }) => name).join(', ')}` : ', if it had any';
  for (const name of names) {
    await requireMacro(
      name,
      origin,
      asMacros(values[0]),
      `--vary takes a macro of C source, or a size${choices}`,
    );
  }
  return { ...variation, origin, caches, sizes: [], flagsAt: asMacros };
}

async function deriveOnce(
  terminal: Terminal,
  { origin, sizes, values, caches, flagsAt }: Sweep,
): Promise<Outcome> {
  // An einsum's path is chosen for the largest value.
  const flags = flagsAt(values[values.length - 1]);
  const { method = 'denning' } = flags;
  const input = await sizedFrom(terminal, origin, flags);
  const options = { names: sizes, values, sizes: input.sizes, caches, method, ...input.control };
  return { subject: subjectOf(input), rows: sweep(input.sizedModel, options), skipped: [] };
}

async function deriveEach(
  terminal: Terminal,
  { origin, names, values, caches, flagsAt }: Sweep,
): Promise<Outcome> {
  if (values.length > MAX_DERIVATIONS) {
    const cause = `this sweep derives a model for each value, and ${values.length} are more than ${MAX_DERIVATIONS}`;
    throw new UsageError(cause, 'take a longer step, or double at each, as in T=4:512:x2');
  }
  const rows: SweepRow[] = [];
  const skipped: number[] = [];
  let subject: Subject | undefined;
  for (const [at, value] of values.entries()) {
    const flags = flagsAt(value);
    const { method = 'denning' } = flags;
    const setting = `${names.join('=')}=${value}`;
    const progress = (): void =>
      terminal.progress({ stage: `modelling ${setting}`, fraction: at / values.length });
    const first: Remarks = {
      note: (text) => isAbout(text, names) || terminal.note(text),
      warn: (text) => terminal.warn(text),
      progress,
    };
    try {
      const input = await sizedFrom(at === 0 ? first : { ...SILENT, progress }, origin, flags);
      rows.push({
        value,
        ...predict(input.sizedModel, { sizes: input.sizes, caches, method, ...input.control }),
      });
      subject ??= subjectOf(input);
    } catch (error) {
      const isHopeless = rows.length === 0 && at === values.length - 1;
      if (!(error instanceof WorkLimitError) || isHopeless) throw during(`with ${setting}`, error);
      terminal.warn(`${setting} is left out: ${error.message}; ${error.hint}`);
      skipped.push(value);
    }
  }
  return { subject: subject as Subject, rows, skipped };
}
