import {
  evaluateFormula,
  type Formula,
  numeral,
  sameFormula,
  scaled,
  symbol,
} from '../../algebra/formula.js';
import { freshName } from '../../formulas/conditions.js';
import type { Distribution } from '../../formulas/families.js';
import type { BlockFit, Quantity, Row, Scaling, Step, Table, TableHead } from '../../formulas/types.js';
import { ratio } from '../../model/predict.js';
import type { Sizes } from '../../program/sizes.js';
import { assignments, percent, volume } from '../text/numbers.js';
import type { Subject } from '../text/summary.js';
import { casesPhrase, conditionPhrases, growthPhrase, joined, math, type Phrase, spelt } from './phrases.js';

/** Something to say in full, and if that is too long, by its leading terms. */
export interface Cell {
  readonly full: Phrase;
  readonly brief?: Phrase;
  /** The leading terms themselves, for a format to which even they are too long. */
  readonly leading?: readonly Formula[];
}

/** A report of formulas, in no particular format. */
export interface Sheet {
  readonly title: string;
  /** The sizes, without the block size. */
  readonly sizes: readonly string[];
  /** Values of all symbols that meet the conditions. */
  readonly example: Sizes;
  /** Paragraphs above the table. */
  readonly preamble: readonly Cell[];
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Cell[])[];
  readonly notes: readonly Phrase[];
}

/** What is said of a result, beside the result itself. */
export interface Circumstances extends Subject {
  /** Whether the RI sum invariance test was completed, if it was run. */
  readonly invariance?: boolean;
  /** Why families are given where a table was asked for. */
  readonly fallback?: string;
}

export const BRIEF_NOTE = '~ marks the leading term of a longer formula; --full gives every formula whole.';

/** A longer leading term of a cache's bytes would only repeat that of its lines. */
const MAX_BYTES_LENGTH = 18;
const MAX_PLAIN_DENOMINATOR = 1024n;

const plain = (...full: Phrase): Cell => ({ full });

function about({ formula, leading }: Quantity): Phrase {
  return sameFormula(leading, formula) ? [math(formula)] : ['~ ', math(leading)];
}

/** A formula, with its decimal value if it is a fraction too unwieldy to weigh at sight. */
function whole({ formula }: Quantity): Phrase {
  const [only] = formula;
  const isUnwieldy =
    formula.length === 1 && only.factors.length === 0 && only.denominator > MAX_PLAIN_DENOMINATOR;
  return isUnwieldy
    ? [math(formula), ` ≈ ${Number(ratio(only.numerator, only.denominator).toPrecision(4))}`]
    : [math(formula)];
}

/** A cell of words and quantities. */
function cell(...parts: (string | Quantity | Phrase)[]): Cell {
  const phrase = (write: (quantity: Quantity) => Phrase): Phrase =>
    parts.flatMap((part) => (typeof part === 'string' ? [part] : 'formula' in part ? write(part) : part));
  const leading = parts.flatMap((part) =>
    typeof part !== 'string' && 'formula' in part ? [part.leading] : [],
  );
  return { full: phrase(whole), brief: phrase(about), leading };
}

function titleOf({ name, lineBytes }: Subject, what: string, block?: BlockFit): string {
  const lines = block
    ? `lines of ${block.symbol} elements of ${block.elementBytes} bytes`
    : `${lineBytes}-byte lines`;
  return `${name}: ${what}, for ${lines}`;
}

/** The symbols for the numbers of accesses and blocks, unless sizes have those names. */
function totalSymbols(symbols: readonly string[]): [Formula, Formula] {
  return [symbol(freshName('T', symbols)), symbol(freshName('M', symbols))];
}

function preambleOf(head: TableHead, { sizes }: Subject): Cell[] {
  const { conditions, example, symbols, holdsAtSizes } = head;
  const [T, M] = totalSymbols(symbols);
  const totals = [
    cell([math(T)], ' = ', head.accesses, ' accesses'),
    cell([math(M)], ' = ', head.blocks, ' blocks'),
  ];
  if (symbols.length === 0) {
    return Object.keys(sizes).length > 0
      ? [plain(`For ${assignments(Object.entries(sizes))} alone.`), ...totals]
      : totals;
  }
  const instance = `${holdsAtSizes ? 'as at' : 'for example'} ${assignments(Object.entries(example))}`;
  const where =
    conditions.length === 0
      ? plain('Holds for all sizes.')
      : plain('Holds for ', ...joined(conditionPhrases(conditions), '; '), ` (${instance}).`);
  const isOutside = !holdsAtSizes && symbols.some((name) => Object.hasOwn(sizes, name));
  const caution = plain(
    'The sizes given do not meet these conditions, and only chose the order; `predict` gives their figures.',
  );
  const tying = plain(
    'The sizes are tied, since their order needs too many conditions; --all leaves them free.',
  );
  return [...totals, where, ...(head.tied ? [tying] : []), ...(isOutside ? [caution] : [])];
}

function fitNotes({ block }: TableHead): Phrase[] {
  if (!block) return [];
  const [fitted, confirmed] = [block.fitted, block.confirmed].map(runs);
  const b = math(symbol(block.symbol));
  return [
    [
      'Interpolated in ',
      b,
      ` from derivations at ${fitted}, and confirmed at ${confirmed}; it is not proved for other `,
      b,
      '.',
    ],
  ];
}

/** `2 to 15, 64`. */
function runs(values: readonly number[]): string {
  const starts = values.flatMap((value, i) => (values[i - 1] === value - 1 ? [] : i));
  return starts
    .map((start, i) => values.slice(start, starts[i + 1]))
    .map((run) => (run.length > 2 ? `${run[0]} to ${run.at(-1)}` : run.join(', ')))
    .join(', ');
}

function invarianceNotes({ invariance }: Circumstances, symbols: readonly string[]): Phrase[] {
  if (invariance === undefined) return [];
  if (!invariance)
    return [['RI sum invariance was not tested to the end: the work budget ran out. --max-work raises it.']];
  const [[T], [M]] = totalSymbols(symbols);
  const product = math([{ ...M, factors: [...M.factors, ...T.factors] }]);
  return [
    [
      'RI sum invariance holds: the RIs add up to ',
      product,
      symbols.length > 0 ? ', proved for all sizes.' : '.',
    ],
  ];
}

function rangeCell({ from, to, single }: Row): Cell {
  if (single) return cell(to);
  const range = cell(from, ' to ', to);
  return sameFormula(from.leading, to.leading)
    ? { ...range, brief: ['a range ~ ', math(to.leading)] }
    : range;
}

function portionCell({ portion, imaginary }: Row): Cell {
  if (imaginary.formula.length === 0) return cell(portion);
  return sameFormula(portion.formula, imaginary.formula)
    ? cell(portion, ' *')
    : cell(portion, ', of which ', imaginary, ' *');
}

export function tableSheet(table: Table, circumstances: Circumstances): Sheet {
  const { method, rows, allRows } = table;
  const isExact = method === 'exact';
  const notes: string[] = isExact
    ? ['Exact for a fully associative LRU cache of that many lines. First touches count as misses.']
    : ['* marks imaginary reuses. Cache sizes are in lines. Miss ratios count first touches as misses.'];
  if (rows.some(({ single }) => !single)) {
    notes.push(
      "A range's cache size and miss ratio are those at its upper end; --families shows what is in it.",
    );
  }
  if (allRows > rows.length) notes.push(`Minor rows are merged; --all gives all ${allRows}.`);
  return {
    title: titleOf(circumstances, isExact ? 'reuse distances' : 'reuse intervals (RI)', table.block),
    sizes: table.symbols.filter((name) => name !== table.block?.symbol),
    example: table.example,
    preamble: preambleOf(table, circumstances),
    columns: isExact
      ? ['distance = cache size', 'portion', 'miss ratio']
      : ['RI', 'portion', 'cache size s(RI)', 'miss ratio'],
    rows: rows.map((row) => [
      rangeCell(row),
      portionCell(row),
      ...(isExact ? [] : [cell(row.cacheSize)]),
      cell(row.missRatio),
    ]),
    notes: [
      ...notes.map((note) => [note]),
      ...fitNotes(table),
      ...invarianceNotes(circumstances, table.symbols),
    ],
  };
}

export function scalingSheet(scaling: Scaling, circumstances: Circumstances): Sheet {
  const { method, steps, allSteps, holdsAtSizes, example, block } = scaling;
  const grows = scaling.symbols.length > 0;
  const withLead = (quantity: Quantity, mark: string): Cell => {
    const brief = about(quantity);
    return {
      full: [mark, ...whole(quantity), ...(brief.length > 1 ? [' ', ...brief] : [])],
      brief: [mark, ...brief],
      leading: [quantity.leading],
    };
  };
  const lineBytes = block
    ? scaled(symbol(block.symbol), BigInt(block.elementBytes))
    : numeral(BigInt(circumstances.lineBytes));
  const bytesCell = ({ bytes }: Step, mark: string): Cell => {
    const own = withLead(bytes, mark);
    return spelt(about(bytes)).length > MAX_BYTES_LENGTH
      ? { ...own, brief: [math(lineBytes), ' × lines'] }
      : own;
  };
  const figures = ({ bytes, missRatio }: Step): Cell => {
    const { numerator, denominator } = evaluateFormula(missRatio.formula, example);
    return plain(
      `${volume(evaluateFormula(bytes.formula, example).numerator)}, ${percent(ratio(numerator, denominator))}`,
    );
  };
  const notes = [
    `That cache or a larger one guarantees the miss ratio.${grows ? " Growth is the cache's as the data doubles." : ''}`,
    method === 'exact'
      ? 'Exact for a fully associative LRU cache.'
      : "An estimate, by Denning's recursion; --method exact gives the exact LRU figures.",
  ];
  if (steps.length === 0) notes[0] = 'No cache removes a share of the misses that lasts as the sizes grow.';
  if (steps.some(({ exact }) => !exact))
    notes.push(
      '≤ marks a cache that suffices but may not be the least; the miss ratio there may be lower too.',
    );
  if (allSteps > steps.length) notes.push(`Minor steps are left out; --all gives all ${allSteps}.`);
  return {
    title: titleOf(circumstances, 'min-max scaling', scaling.block),
    sizes: scaling.symbols.filter((name) => name !== block?.symbol),
    example,
    preamble: preambleOf(scaling, circumstances),
    columns: [
      'miss ratio',
      'least cache, lines',
      'bytes',
      ...(grows ? ['growth'] : []),
      ...(holdsAtSizes ? ['at these sizes'] : []),
    ],
    rows: steps.map((step) => {
      const mark = step.exact ? '' : '≤ ';
      const cells = [withLead(step.missRatio, ''), withLead(step.lines, mark), bytesCell(step, mark)];
      return [
        ...cells,
        ...(grows ? [{ full: growthPhrase(step.growth) }] : []),
        ...(holdsAtSizes ? [figures(step)] : []),
      ];
    }),
    notes: [...notes.map((note) => [note]), ...fitNotes(scaling)],
  };
}

export function familiesSheet(distribution: Distribution, circumstances: Circumstances): Sheet {
  const { method, symbols, accesses, blocks, families } = distribution;
  const [T, M] = totalSymbols(symbols).map(math);
  const isExact = method === 'exact';
  const notes = ['Each value occurs that many times for all integers x, y, ... that meet its conditions.'];
  if (!isExact)
    notes.push('* marks imaginary reuses: first touches, timed from the last touch of a run before.');
  return {
    title: titleOf(circumstances, `families of reuse ${isExact ? 'distances' : 'intervals (RI)'}`),
    sizes: symbols,
    example: {},
    preamble: [
      plain(T, ' = ', ...casesPhrase(accesses), ' accesses'),
      plain(M, ' = ', ...casesPhrase(blocks), ' blocks'),
      ...(symbols.length > 0 ? [plain('Holds for all sizes of 1 or more.')] : []),
      ...(circumstances.fallback ? [plain(`There is no table, since ${circumstances.fallback}.`)] : []),
    ],
    columns: ['reference', isExact ? 'distance' : 'RI', 'times', 'for'],
    rows: families.map(({ reference, imaginary, value, count, conditions }) => {
      const [first, ...rest] = value;
      const always = first?.conditions.length === 0;
      const total = {
        formula: [...totalSymbols(symbols)[0], ...(always ? first.formula : [])],
        conditions: [],
      };
      return [
        plain(`${reference.line}: ${reference.text}`),
        imaginary
          ? plain(...casesPhrase([total, ...(always ? rest : value)]), ' *')
          : plain(...casesPhrase(value)),
        plain(math(count)),
        plain(...joined(conditionPhrases(conditions), ', ')),
      ];
    }),
    notes: [...notes.map((note) => [note]), ...invarianceNotes(circumstances, symbols)],
  };
}
