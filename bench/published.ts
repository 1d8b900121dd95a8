// Compares predictions for unmodified PolyBench/C, at its large sizes in a 32 KiB 8-way cache, with
// counts from elsewhere. docs/accuracy.md has the method.
// `npx tsx bench/published.ts POLYBENCH-FOLDER COUNTS.tsv [COLUMN...]`
// The file has a row of headings, and then a row for each kernel: its name, and its misses by each source.
import { readFileSync } from 'node:fs';
import { costOf } from './command.js';
import { markdownTable, median, percent } from './measure.js';
import { polybenchArguments } from './polybench.js';

const [folder, file, ...chosen] = process.argv.slice(2);
if (!file) throw new Error('give the folder of PolyBench/C, and a file of counts');
const [headings, ...rows] = readFileSync(file, 'utf8')
  .trim()
  .split('\n')
  .map((line) => line.split('\t'));
const sources = chosen.length > 0 ? chosen : headings.slice(1);

const kernels = rows.map((row) => {
  const flags = ['--cache', '32K', '--ways', '8', '--method', 'exact', '--json'];
  const [cache] = JSON.parse(
    costOf(['predict', ...polybenchArguments(folder, row[0]), ...flags]).output,
  ).caches;
  const misses = { real: Number(cache.real.misses), 'fully associative': Number(cache.misses) };
  return { name: row[0], misses, countBy: (source: string) => Number(row[headings.indexOf(source)]) };
});

const ratios = kernels.map(({ name, misses, countBy }) => [
  name,
  `${misses.real}`,
  ...sources.map((source) => (misses.real / countBy(source)).toFixed(3)),
]);
console.log(markdownTable(['kernel', 'real', ...sources.map((source) => `over ${source}`)], ratios));

const summaries = sources.flatMap((source) =>
  (['real', 'fully associative'] as const).map((figure) => {
    const errors = kernels.map(({ misses, countBy }) => Math.abs(misses[figure] / countBy(source) - 1));
    const within = [0.03, 0.2].map((limit) => `${errors.filter((error) => error <= limit).length}`);
    const worst = Math.max(...errors);
    return [
      figure,
      source,
      ...within,
      percent(median(errors)),
      `${percent(worst)} (${kernels[errors.indexOf(worst)].name})`,
    ];
  }),
);
console.log(
  `\n${markdownTable(['figure', 'against', 'within 3%', 'within 20%', 'median error', 'worst'], summaries)}`,
);
