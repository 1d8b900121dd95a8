/** The table of `scaling`: misses against the cache that they need. */
import { evaluateFormula, type Rational } from '../../algebra/formula.js';
import type { Growth, Quantity, Scaling, Step } from '../../formulas/types.js';
import { ratio } from '../../model/predict.js';
import { count, percent, roundedCount, volume } from '../text/numbers.js';
import type { Subject } from '../text/summary.js';
import { spelt } from './phrases.js';
import { about, blockNotes, type Cell, frameOf, plain, type Section, whole } from './sheet.js';
import { workingSetsText } from './working-sets.js';

/** A column's title, and its cell for a step. */
type Column = readonly [title: string, cellOf: (step: Step) => Cell];

/** `isAside` leaves out what the exact table above has already said: how the cache grows, and what fits. */
export function scalingSection(scaling: Scaling, subject: Subject, isAside = false): Section {
  const { method, steps, threads } = scaling;
  const grows = !isAside && steps.some(({ growth }) => growth.numerator > 0);
  const fitting = steps.map(({ fits }) => workingSetsText(fits));
  const fits = (step: Step): Cell => {
    const at = steps.indexOf(step);
    return plain(
      fitting[at] && fitting[at] === fitting[at - 1] ? 'the same, for more of its reuses' : fitting[at],
    );
  };
  const columns: Column[] = [
    ...figureColumns(scaling),
    ...(grows ? [['growth', ({ growth }) => plain(growthText(growth))] satisfies Column] : []),
    ...(isAside ? [] : [['what starts to fit', fits] satisfies Column]),
  ];
  const notes = [
    method === 'exact'
      ? 'That cache or a larger one guarantees at most those misses.'
      : 'These are estimates: an LRU cache of that size can miss more often.',
    ...(grows ? ['Growth is for twice the data.'] : []),
    ...(threads && !isAside
      ? ['The threads take turns, one access each, and invalidations are not modelled.']
      : []),
  ];
  return {
    ...frameOf(scaling, subject),
    heading: method === 'exact' ? 'Exact, for a fully associative LRU cache' : "By Denning's recursion",
    columns: columns.map(([title]) => title),
    rows: steps.map((step) => columns.map(([, cellOf]) => cellOf(step))),
    endsInWords: !isAside,
    notes:
      steps.length === 0
        ? [['No cache removes a share of the misses that lasts as the sizes grow.']]
        : [...notes.map((note) => [note]), ...blockNotes(scaling)],
  };
}

/** A column that only restates another is left out if a leading term in it has more characters than this. */
const MAX_RESTATED = { missRatio: 40, bytes: 24 };
const MAX_WHOLE_COUNT = 10n ** 12n;

/**
 * The misses and the lines as formulas. Beside each stands its value if the sizes are known, and else the
 * leading term of the miss ratio or of the bytes.
 */
function figureColumns({ holdsAtSizes, accesses, example, steps }: Scaling): Column[] {
  const formula = (title: string, field: 'misses' | 'lines'): Column => [
    title,
    (step) => ({ ...leadingCell(step[field], step), full: [boundMark(step), ...whole(step[field])] }),
  ];
  const restated = (title: string, field: keyof typeof MAX_RESTATED): Column[] =>
    steps.every((step) => spelt(about(step[field])).length <= MAX_RESTATED[field])
      ? [[title, (step) => leadingCell(step[field], step)]]
      : [];
  const value = (title: string, text: (step: Step) => string): Column => [
    title,
    (step) => plain(boundMark(step) + text(step)),
  ];
  const at = ({ formula: own }: Quantity): Rational => evaluateFormula(own, example);
  const share = ({ missRatio }: Step): string =>
    percent(ratio(at(missRatio).numerator, at(missRatio).denominator));
  const bytes = (step: Step): string => volume(at(step.bytes).numerator);
  const counted = (step: Step): string => {
    const { numerator } = at(step.misses);
    return `${numerator < MAX_WHOLE_COUNT ? count(numerator) : roundedCount(numerator)} (${share(step)})`;
  };
  const [misses, lines] = [formula('misses', 'misses'), formula('least cache, lines', 'lines')];
  const isNumber = ({ formula: own }: Quantity): boolean => own.every(({ factors }) => factors.length === 0);
  if (isNumber(accesses)) {
    const number = (title: string, field: 'misses' | 'lines'): Column =>
      value(title, (step) => count(at(step[field]).numerator));
    return [
      number(misses[0], 'misses'),
      value('miss ratio', share),
      number(lines[0], 'lines'),
      value('bytes', bytes),
    ];
  }
  if (holdsAtSizes) return [misses, value('at these sizes', counted), lines, value('at these sizes', bytes)];
  return [misses, ...restated('miss ratio', 'missRatio'), lines, ...restated('bytes', 'bytes')];
}

const boundMark = ({ exact }: Step): string => (exact ? '' : '≤ ');

function leadingCell(quantity: Quantity, { exact }: Step): Cell {
  const brief = about(quantity, !exact);
  return { full: brief, brief, leading: [quantity.leading] };
}

/** How the cache must grow when the data doubles. */
function growthText({ numerator, denominator }: Growth): string {
  if (numerator === 0) return 'constant';
  if (numerator === denominator) return 'linear';
  return 2 * numerator === denominator ? '√2 rule' : `× ${(2 ** (numerator / denominator)).toFixed(2)}`;
}
