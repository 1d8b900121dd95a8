/** The table of `scaling`: misses against the cache that they need. */
import { evaluateFormula, type Rational } from '../../algebra/formula.js';
import type { Growth, Quantity, Scaling, Step } from '../../formulas/types.js';
import { ratio } from '../../model/predict.js';
import { count, percent, roundedCount, volume } from '../text/numbers.js';
import type { Subject } from '../text/summary.js';
import { spelt } from './phrases.js';
import { about, blockNotes, type Cell, frameOf, plain, type Section, whole } from './sheet.js';
import { workingSetsText } from './working-sets.js';

type Field = 'misses' | 'missRatio' | 'lines' | 'bytes';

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
/** A larger count is rounded. */
const MAX_WHOLE_COUNT = 10n ** 15n;

/**
 * The misses and the lines as formulas. Beside each stands its value if the sizes are known, and else the
 * leading term of the miss ratio or of the bytes.
 */
function figureColumns({ method, holdsAtSizes, accesses, example, steps }: Scaling): Column[] {
  // An estimate is never marked as a bound, which would read as a guarantee.
  const isBound = (step: Step): boolean => method === 'exact' && !step.exact;
  const mark = (step: Step): string => (isBound(step) ? '≤ ' : '');
  const formula = (title: string, field: Field, isMinor = false): Column => [
    title,
    (step) => ({
      full: [mark(step), ...whole(step[field])],
      brief: about(step[field], isBound(step)),
      leading: [step[field].leading],
      isMinor,
    }),
  ];
  const restated = (title: string, field: keyof typeof MAX_RESTATED): Column[] =>
    steps.every((step) => spelt(about(step[field])).length <= MAX_RESTATED[field])
      ? [formula(title, field, true)]
      : [];
  const value = (title: string, text: (step: Step) => string): Column => [
    title,
    (step) => plain(mark(step) + text(step)),
  ];
  const at = (step: Step, field: Field): Rational => evaluateFormula(step[field].formula, example);
  const number =
    (field: Field) =>
    (step: Step): string => {
      const { numerator } = at(step, field);
      return numerator < MAX_WHOLE_COUNT ? count(numerator) : roundedCount(numerator);
    };
  const share = (step: Step): string =>
    percent(ratio(at(step, 'missRatio').numerator, at(step, 'missRatio').denominator));
  const bytes = (step: Step): string => volume(at(step, 'bytes').numerator);
  const cache = method === 'exact' ? 'least cache, lines' : 'cache, lines';

  const isNumber = ({ formula: own }: Quantity): boolean => own.every(({ factors }) => factors.length === 0);
  if (steps.every((step) => [step.misses, step.missRatio, step.bytes].every(isNumber)) && isNumber(accesses))
    return [
      value('misses', number('misses')),
      value('miss ratio', share),
      value(cache, number('lines')),
      value('bytes', bytes),
    ];
  const [misses, lines] = [formula('misses', 'misses'), formula(cache, 'lines')];
  if (!holdsAtSizes)
    return [misses, ...restated('miss ratio', 'missRatio'), lines, ...restated('bytes', 'bytes')];
  const counted = (step: Step): string => `${number('misses')(step)} (${share(step)})`;
  return [misses, value('at these sizes', counted), lines, value('at these sizes', bytes)];
}

/** How the cache must grow when the data doubles. */
function growthText({ numerator, denominator }: Growth): string {
  if (numerator === 0) return 'constant';
  if (numerator === denominator) return 'linear';
  return 2 * numerator === denominator ? '√2 rule' : `× ${(2 ** (numerator / denominator)).toFixed(2)}`;
}
