// One prediction from a model that is already derived, in a warm process.
import type { Kernel } from '../../src/frontend/library.js';
import type { Model } from '../../src/index.js';
import { startTime } from '../command.js';
import { figure, median, scaled, textOf, timed } from '../measure.js';
import { type Bench, each } from '../part.js';
import { type Figures, figuresOf } from '../report.js';

const CACHES = { '48 KiB': 48 << 10, '1 MiB': 1 << 20, '32 MiB': 32 << 20 };
/** Each method, with its limits on the median and the worst time, in starts. */
const METHODS = [
  ['denning', 0.005, 0.5],
  ['exact', 0.1, 10],
] as const;

export async function predicting({ report, kernels, library }: Bench): Promise<void> {
  const start = startTime(31);
  for (const [method, medianLimit, worstLimit] of METHODS) {
    const derive = async (kernel: Kernel): Promise<Model> =>
      library.analyze(await library.parse(textOf(kernel), { name: kernel.file }), { method });
    const startsOf = (models: Map<string, Model>, runs: number, bytes: number, scale = 1): Promise<Figures> =>
      each(kernels, async ({ name, presets }) => {
        const options = {
          sizes: scaled(presets.large, scale),
          caches: [bytes],
          method,
          basis: 'formulas' as const,
        };
        return (await timed(runs, () => library.predict(models.get(name) as Model, options))) / start;
      });

    const models = await each(kernels, derive);
    for (const bytes of Object.values(CACHES)) await startsOf(models, 5, bytes);
    const columns: Record<string, Figures> = {};
    const growth = new Map<string, number>();
    for (const [label, bytes] of Object.entries(CACHES)) {
      const starts = await startsOf(models, 15, bytes);
      report.spread(`one \`${method}\` prediction at ${label}`, starts, medianLimit, worstLimit);
      columns[`\`${method}\` at ${label}, ms`] = figuresOf(starts, (value) => value * start);
      for (const [name, larger] of await startsOf(models, 15, bytes, 10))
        growth.set(`${name} at ${label}`, larger / Number(starts.get(name)));
    }
    const first = await startsOf(await each(kernels, derive), 1, CACHES['48 KiB']);
    report.spread(`a model's first \`${method}\` prediction at 48 KiB`, first, medianLimit, worstLimit);
    report.record(`\`${method}\` with every size × 10, median`, `${figure(median([...growth.values()]))}×`);
    report.worst(`\`${method}\` with every size × 10`, growth, 10, '×');
    report.table(columns);
  }
}
