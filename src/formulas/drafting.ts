import { numeral, symbol, Writer } from '../algebra/formula.js';
import { Point } from '../algebra/point.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import type { Model } from '../model/model.js';
import type { Sizes } from '../program/sizes.js';
import type { Assumptions } from './assumptions.js';
import type { Ledger } from './bands.js';
import { type BlockSizes, extentOf, type Plan } from './block.js';
import { withCuts } from './cuts.js';
import type { Arrangement, Level } from './levels.js';
import type { Spectrum } from './pieces.js';
import { atLeast, Reading, type Values } from './reading.js';
import { NoTableError } from './regime.js';
import { type Request, survey } from './survey.js';
import type { Condition, Statement } from './types.js';

/** What a level is written with. */
export interface Context {
  readonly spectrum: Spectrum;
  readonly reading: Reading;
  /** `M`, and the bytes of a line. */
  readonly blocks: Polynomial;
  readonly lineBytes: Polynomial;
}

/** One way to present a spectrum: which levels to take, and what to say of each. */
export interface View<L extends Level, Item> {
  arrange(spectrum: Spectrum): Arrangement<L>;
  /** Coarser levels, for when those of `arrange` hang on too many conditions. */
  economise?(spectrum: Spectrum, ledger: Ledger): Arrangement<L>;
  write(level: L, context: Context): Item;
}

export interface Stated<Item> {
  readonly statement: Statement;
  readonly items: Item[];
  readonly total: number;
}

/** Unit strides and small offsets take the first; longer offsets and strides that are powers of two, the last. */
const PLANS: readonly Plan[] = [
  { first: 16, step: 1, cuts: 'all' },
  { first: 16, step: 1, cuts: 'small' },
  { first: 16, step: 1, cuts: 'none' },
  { first: 40, step: 8, cuts: 'small' },
  { first: 40, step: 8, cuts: 'none' },
];

/** More conditions than this on the order of the sizes are too many to read. */
const FEW_PREMISES = 4;

/** The order of the rows hangs on more conditions than were allowed. */
export class Tangled extends Error {}

/** A view of a spectrum, before its conditions are written. */
interface Draft<L extends Level, Item> extends Context {
  readonly arrangement: Arrangement<L>;
  readonly items: Item[];
}

/** The ways to state a view under some assumptions. */
export class Drafting<L extends Level, Item> {
  constructor(
    private readonly model: Model,
    private readonly assumptions: Assumptions,
    private readonly given: ReadonlyMap<string, number>,
    private readonly view: View<L, Item>,
    private readonly mostPremises: number,
  ) {}

  /** For the very sizes given, unless they are too small to order things as large sizes do. */
  literally(request: Request): Stated<Item> | undefined {
    let spectrum: Spectrum;
    try {
      spectrum = withCuts(survey(this.model, request));
    } catch (error) {
      if (error instanceof NoTableError) return undefined;
      throw error;
    }
    const arrangement = this.view.arrange(spectrum);
    const facts = [...spectrum.facts, ...arrangement.facts];
    const isTransient = new Reading(spectrum.regime).isTransient(facts);
    return isTransient ? undefined : this.finish(this.draft(spectrum, arrangement, this.model.lineBytes));
  }

  generally(request: Request): Stated<Item> {
    const spectrum = withCuts(survey(this.model, request));
    return this.finish(this.draft(spectrum, this.view.arrange(spectrum), this.model.lineBytes));
  }

  withSymbolicBlock(blockSizes: BlockSizes): Stated<Item> {
    const { symbol: name, elementBytes } = blockSizes;
    for (const plan of PLANS) {
      const fit = blockSizes.fit(plan);
      if (!fit) continue;
      const { spectrum, fitted } = fit;
      const draft = this.draft(spectrum, this.view.arrange(spectrum), elementBytes);
      const proved = draft.reading.settle(plan.step);
      const holdsAt = (b: number): boolean =>
        [1, 12 * b].every((scale) => {
          const values = draft.reading.example(b, scale);
          return (
            values &&
            blockSizes.confirms(
              spectrum,
              draft.arrangement.levels,
              values,
              this.sizesAt(draft, values, false),
            )
          );
        });
      const extent = extentOf(fitted, plan.step, Math.max(proved, 2), holdsAt);
      if (!extent) continue;
      const { least, confirmed } = extent;
      const last = fitted[fitted.length - 1];
      const usual = this.model.lineBytes / elementBytes;
      const shown = [usual, least].find((b) => b >= least && b % plan.step === 0 && draft.reading.example(b));
      const stated = this.finish(draft, shown ?? last);
      const own: Condition[] = [atLeast(name, numeral(BigInt(least)))];
      if (plan.step > 1)
        own.unshift({ kind: 'congruence', symbol: name, modulus: numeral(BigInt(plan.step)), remainder: 0 });
      const block = { symbol: name, elementBytes, fitted, confirmed };
      const { conditions, symbols } = stated.statement;
      return {
        ...stated,
        statement: {
          ...stated.statement,
          symbols: [...symbols, name],
          conditions: [...own, ...conditions],
          block,
        },
      };
    }
    throw new NoTableError(
      `the formulas are not polynomials in the block size: a constant of the kernel, such as a fixed size, a tile or a stride, falls differently on the lines for each ${name}`,
      'make that constant a size; or leave out --symbolic-block, and choose the line with --line',
    );
  }

  /** `unitBytes` are those of a line, or of an element if the block size is a symbol. */
  private draft(spectrum: Spectrum, full: Arrangement<L>, unitBytes: number): Draft<L, Item> {
    const { regime, accesses, pieces } = spectrum;
    const { economise } = this.view;
    let [reading, arrangement] = [new Reading(regime), full];
    if (!reading.relyOn([...spectrum.facts, ...full.facts], economise ? FEW_PREMISES : this.mostPremises)) {
      if (!economise) throw new Tangled();
      reading = new Reading(regime);
      arrangement = economise(spectrum, {
        follows: (facts) => reading.follows(facts),
        relyOn: (facts) => {
          if (!reading.relyOn([...spectrum.facts, ...facts], this.mostPremises)) throw new Tangled();
        },
      });
    }
    const blocks = accesses.minus(
      regime.sum(pieces.flatMap(({ imaginary, count }) => (imaginary ? [] : count))),
    );
    const lineBytes = (regime.block ? Polynomial.of(regime.block.form) : regime.one).scale(BigInt(unitBytes));
    const context = { spectrum, reading, blocks, lineBytes };
    return {
      ...context,
      arrangement,
      items: arrangement.levels.map((level) => this.view.write(level, context)),
    };
  }

  private finish(draft: Draft<L, Item>, blockSize = 1): Stated<Item> {
    const { spectrum, reading, blocks, items, arrangement } = draft;
    const { images, free } = this.assumptions;
    if (!spectrum.regime.block) reading.settle(1);
    const equalities = [...images].flatMap(([name, image]): Condition[] =>
      free.some((x) => x.name === name)
        ? []
        : [{ kind: 'comparison', left: symbol(name), relation: '=', right: new Writer().affine(image) }],
    );
    const values = this.valuesGiven(draft, blockSize) ?? reading.example(blockSize);
    const example = this.sizesAt(draft, values as Values, true);
    const statement = {
      method: spectrum.method,
      symbols: [...images.keys()],
      conditions: [...equalities, ...reading.conditions()],
      example,
      holdsAtSizes: this.given.size > 0 && [...this.given].every(([name, value]) => example[name] === value),
      tied: false,
      accesses: reading.quantity(spectrum.accesses),
      blocks: reading.quantity(blocks),
    };
    return { statement, items, total: arrangement.total };
  }

  /** The regime's values for the given sizes, the others as at the witness, if they meet the conditions. */
  private valuesGiven({ spectrum, reading }: Context, blockSize: number): Values | undefined {
    const { lattices, block, witness } = spectrum.regime;
    const values = new Map<Variable, number>(block ? [[block, blockSize]] : []);
    for (const [x, { period, remainder, inBlocks }] of lattices) {
      const size = this.given.get(x.name);
      values.set(
        x,
        size === undefined ? witness.variable(x) : (size - remainder) / period / (inBlocks ? blockSize : 1),
      );
    }
    return this.given.size > 0 && [...values.values()].every(Number.isInteger) && reading.admits(values)
      ? values
      : undefined;
  }

  private sizesAt({ spectrum, reading }: Context, values: Values, withBlock: boolean): Sizes {
    const { space, block } = spectrum.regime;
    const point = new Point();
    for (const x of this.assumptions.free) point.set(x, reading.sizeAt(space.size(x.name), values));
    const sizes = [...this.assumptions.images].map(([name, image]) => [name, point.affine(image)]);
    return Object.fromEntries(block && withBlock ? [...sizes, [block.name, values.get(block)]] : sizes);
  }
}
