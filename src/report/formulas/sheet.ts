/** A report of formulas in no particular format, and the parts that all such reports have. */
import { type Formula, type Rational, sameFormula, symbol } from '../../algebra/formula.js';
import { freshName } from '../../formulas/conditions.js';
import type { BlockFit, Quantity, TableHead } from '../../formulas/types.js';
import { ratio } from '../../model/predict.js';
import type { Sizes } from '../../program/sizes.js';
import { assignments } from '../text/numbers.js';
import type { Subject } from '../text/summary.js';
import { conditionPhrases, joined, type Mathematics, math, type Phrase } from './phrases.js';

/** Something to say in full, and if that is too long, by its leading terms. */
export interface Cell {
  readonly full: Phrase;
  readonly brief?: Phrase;
  /** Whether it is given in brief however short it is, unless whole formulas are asked for. */
  readonly isMinor?: boolean;
  /** The leading terms themselves, for a format to which even they are too long. */
  readonly leading?: readonly Formula[];
}

/** One table, with what is said above and below it. */
export interface Section {
  readonly heading?: string;
  /** The sizes, without the block size. */
  readonly sizes: readonly string[];
  /** Values of all symbols that meet the conditions. */
  readonly example: Sizes;
  readonly preamble: readonly Cell[];
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Cell[])[];
  /** Whether the last column is words, which a narrow format may set under each row. */
  readonly endsInWords?: boolean;
  /** The sentences of one paragraph. */
  readonly notes: readonly Phrase[];
}

export interface Sheet {
  readonly title: string;
  readonly sections: readonly Section[];
  /** A last paragraph. */
  readonly conclusion?: Phrase;
  /** Options that give more, such as `--all for all 9 steps`. Only the terminal shows them. */
  readonly hints: readonly string[];
}

/** Past these, a fraction is too unwieldy to weigh at sight. */
const MAX_PLAIN_DENOMINATOR = 1024n;
const MAX_PLAIN_NUMERATOR = 10_000n;

export const plain = (...full: Phrase): Cell => ({ full });

/** The leading term, marked as such unless it is the whole formula. `isBound` says that the formula is an upper bound. */
export function about({ formula, leading }: Quantity, isBound = false): Phrase {
  if (sameFormula(leading, formula)) return [isBound ? '≤ ' : '', math(formula)];
  return [isBound ? '≲ ' : '≈ ', withDecimal(leading)];
}

/** A single term whose coefficient is unwieldy gets a decimal one: `12.7`, or `0.6406·n³`. */
function withDecimal(formula: Formula): Mathematics {
  const [only] = formula;
  if (formula.length !== 1 || only.factors.some(({ power }) => power < 0)) return math(formula);
  const isUnwieldy =
    only.denominator > MAX_PLAIN_DENOMINATOR ||
    (only.denominator > 1n && only.numerator > MAX_PLAIN_NUMERATOR);
  if (!isUnwieldy || only.numerator === 1n) return math(formula);
  const factors = only.factors.length > 0 ? [math([{ ...only, numerator: 1n, denominator: 1n }])] : [];
  return (notation) => notation.product([decimal(only), ...factors.map((own) => own(notation))]);
}

function decimal({ numerator, denominator }: Rational): string {
  return `${Number(ratio(numerator, denominator).toPrecision(4))}`;
}

/** A formula, with its decimal value if it is an unwieldy fraction. */
export function whole({ formula }: Quantity): Phrase {
  const [only] = formula;
  const isUnwieldy =
    formula.length === 1 && only.factors.length === 0 && only.denominator > MAX_PLAIN_DENOMINATOR;
  return isUnwieldy ? [math(formula), ` ≈ ${decimal(only)}`] : [math(formula)];
}

/** A cell of words and quantities. */
export function cell(...parts: (string | Quantity)[]): Cell {
  const phrase = (write: (quantity: Quantity) => Phrase): Phrase =>
    parts.flatMap((part) => (typeof part === 'string' ? [part] : write(part)));
  const leading = parts.flatMap((part) => (typeof part === 'string' ? [] : [part.leading]));
  return { full: phrase(whole), brief: phrase((quantity) => about(quantity)), leading };
}

export function titleOf({ name, lineBytes }: Subject, what: string, block?: BlockFit): string {
  const lines = block
    ? `lines of ${block.symbol} elements of ${block.elementBytes} bytes`
    : `${lineBytes}-byte lines`;
  return `${name}: ${what}, for ${lines}`;
}

/** The symbols for the numbers of accesses and blocks, unless sizes have those names. */
export function totalSymbols(symbols: readonly string[]): [Formula, Formula] {
  return [symbol(freshName('T', symbols)), symbol(freshName('M', symbols))];
}

/** What a section says of its table's sizes: their names, the totals, and where the formulas hold. */
export function frameOf(
  head: TableHead,
  { sizes }: Subject,
): Pick<Section, 'sizes' | 'example' | 'preamble'> {
  const { conditions, example, symbols, holdsAtSizes, block } = head;
  const [T, M] = totalSymbols(symbols).map(math);
  const total = (name: Phrase[number], quantity: Quantity, unit: string): Cell => ({
    full: [name, ' = ', ...whole(quantity), unit],
    brief: [name, ' ≈ ', math(quantity.leading), unit],
  });
  const preamble = [total(T, head.accesses, ' accesses'), total(M, head.blocks, ' blocks')];
  const constants = Object.entries(sizes).filter(([name]) => !symbols.includes(name));
  if (constants.length > 0) preamble.push(plain(`For ${assignments(constants)} alone.`));
  if (head.basis) {
    const where = symbols.length > 0 ? `at ${assignments(Object.entries(example))}, ` : '';
    preamble.push(plain(`Counted ${where}from one period of each loop, since formulas took too much work.`));
  } else if (symbols.length > 0) {
    const instance = `${holdsAtSizes ? 'as at' : 'for example'} ${assignments(Object.entries(example))}`;
    preamble.push(
      conditions.length === 0
        ? plain('Holds for all sizes.')
        : plain('Holds for ', ...joined(conditionPhrases(conditions), '; '), ` (${instance}).`),
    );
  }
  if (head.tied) preamble.push(plain('The sizes are tied, since their order needs too many conditions.'));
  if (!holdsAtSizes && symbols.some((name) => Object.hasOwn(sizes, name)))
    preamble.push(
      plain(
        'The sizes given do not meet these conditions, and only chose the order; a prediction gives their figures.',
      ),
    );
  return { sizes: symbols.filter((name) => name !== block?.symbol), example, preamble };
}

export function tyingHints({ tied }: TableHead): string[] {
  return tied ? ['--all to leave the sizes free'] : [];
}

/** How a symbolic block size was arrived at. */
export function blockNotes({ block }: TableHead): Phrase[] {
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
