import { numeral, symbol, Writer } from '../algebra/formula.js';
import { Point } from '../algebra/point.js';
import { Polynomial } from '../algebra/polynomial.js';
import type { Variable } from '../algebra/space.js';
import type { Control } from '../model/budget.js';
import type { Method } from '../model/model.js';
import type { Sizes } from '../program/sizes.js';
import type { Assumptions } from './assumptions.js';
import { type BlockSampling, type BlockSizes, extentOf } from './block.js';
import type { Arrangement, CachePoint } from './cache-point.js';
import { countedProfile } from './counted-profile.js';
import { withCuts } from './cuts.js';
import type { TabulatedKernel } from './kernel.js';
import { periodicProfile, type Request } from './periods.js';
import type { ReuseProfile } from './profile.js';
import { quantityOf } from './quantities.js';
import { NoTableError } from './refusals.js';
import type { FactKeeper } from './rows.js';
import { atLeast, SizeConditions, type Values } from './size-conditions.js';
import type { SizeCondition, TableHead } from './types.js';

/** What a point is written with. */
export interface WritingContext {
  readonly kernel: TabulatedKernel;
  readonly profile: ReuseProfile;
  readonly conditions: SizeConditions;
  /** `M`, and the bytes of a line. */
  readonly blocks: Polynomial;
  readonly lineBytes: Polynomial;
  /** The user's sizes, and the model's, for values of the size case's variables. */
  sizesAt(values: Values): Sizes;
  modelSizesAt(values: Values): ReadonlyMap<string, number>;
}

/** One way to present a profile: which points to take, and what to say of each. */
export interface Presentation<L extends CachePoint, Item> {
  arrange(profile: ReuseProfile): Arrangement<L>;
  /** Coarser points, for when those of `arrange` hang on too many conditions. */
  coarsen?(profile: ReuseProfile, keeper: FactKeeper): Arrangement<L>;
  write(points: readonly L[], context: WritingContext): Item[];
}

export interface Tabulated<Item> {
  readonly head: TableHead;
  readonly items: Item[];
  readonly total: number;
}

/**
 * The ways to interpolate in the block size, in the order in which they are tried. The first suits unit
 * strides and small offsets. The last two suit longer offsets, and strides that are powers of two.
 */
const SAMPLINGS: readonly BlockSampling[] = [
  { first: 16, step: 1, cuts: 'all' },
  { first: 16, step: 1, cuts: 'small' },
  { first: 16, step: 1, cuts: 'none' },
  { first: 40, step: 8, cuts: 'small' },
  { first: 40, step: 8, cuts: 'none' },
];

/** More conditions than this on the order of the sizes are too many to read. */
const FEW_PREMISES = 4;

/** The order of the rows hangs on more conditions than were allowed. */
export class TooManyConditions extends Error {}

/** A table whose conditions can still grow, since their lower bounds have not been fixed. */
interface OpenTable<L extends CachePoint, Item> extends WritingContext {
  readonly arrangement: Arrangement<L>;
  readonly items: Item[];
}

/** Makes one view's table under some assumptions, for a request's sample point. */
export class TableBuilder<L extends CachePoint, Item> {
  constructor(
    private readonly kernel: TabulatedKernel,
    private readonly assumptions: Assumptions,
    private readonly given: ReadonlyMap<string, number>,
    private readonly view: Presentation<L, Item>,
    private readonly mostPremises: number,
  ) {}

  /** For the very sizes given, unless they are too small to order things as large sizes do. */
  atGivenSizes(request: Request): Tabulated<Item> | undefined {
    const profile = withCuts(periodicProfile(this.kernel.model, request));
    const arrangement = this.view.arrange(profile);
    const facts = [...profile.facts, ...arrangement.facts];
    const isTransient = new SizeConditions(profile.sizeCase).isTransient(facts);
    return isTransient
      ? undefined
      : this.finish(this.open(profile, arrangement, this.kernel.model.lineBytes));
  }

  /** For large sizes that compare as the sample point does. */
  atLargeSizes(request: Request): Tabulated<Item> {
    const profile = withCuts(periodicProfile(this.kernel.model, request));
    return this.finish(this.open(profile, this.view.arrange(profile), this.kernel.model.lineBytes));
  }

  /** For a value of every size, with no formulas; `undefined` if the threads do not divide those sizes evenly. */
  counted(method: Method, control: Control): Tabulated<Item> | undefined {
    const { model } = this.kernel;
    const sizes = this.inModel(Object.fromEntries(this.given));
    if ([...sizes.values()].some((value) => !Number.isInteger(value) || value < 1)) return undefined;
    const profile = countedProfile(model, method, Object.fromEntries(sizes), control);
    const result = this.finish(this.open(profile, this.view.arrange(profile), model.lineBytes));
    return { ...result, head: { ...result.head, basis: 'periods' } };
  }

  /** For large sizes and any block size: see `block.ts`. */
  withSymbolicBlock(blockSizes: BlockSizes): Tabulated<Item> {
    const { symbol: name, elementBytes } = blockSizes;
    for (const sampling of SAMPLINGS) {
      const fit = blockSizes.fit(sampling);
      if (!fit) continue;
      const { profile, fitted } = fit;
      const table = this.open(profile, this.view.arrange(profile), elementBytes);
      const proved = table.conditions.settle(sampling.step);
      const holdsAt = (b: number): boolean =>
        [1, 12 * b].every((scale) => {
          const values = table.conditions.example(b, scale);
          return (
            values &&
            blockSizes.confirms(profile, table.arrangement.points, values, table.modelSizesAt(values))
          );
        });
      const extent = extentOf(fitted, sampling.step, Math.max(proved, 2), holdsAt);
      if (!extent) continue;
      const { least, confirmed } = extent;
      const last = fitted[fitted.length - 1];
      const usual = this.kernel.model.lineBytes / elementBytes;
      const shown = [usual, least].find(
        (b) => b >= least && b % sampling.step === 0 && table.conditions.example(b),
      );
      const result = this.finish(table, shown ?? last);
      const own: SizeCondition[] = [atLeast(name, numeral(BigInt(least)))];
      if (sampling.step > 1)
        own.unshift({
          kind: 'congruence',
          symbol: name,
          modulus: numeral(BigInt(sampling.step)),
          remainder: 0,
        });
      const block = { symbol: name, elementBytes, fitted, confirmed };
      const { conditions, symbols } = result.head;
      return {
        ...result,
        head: {
          ...result.head,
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
  private open(profile: ReuseProfile, full: Arrangement<L>, unitBytes: number): OpenTable<L, Item> {
    const { sizeCase, accesses, pieces } = profile;
    const { coarsen } = this.view;
    let [conditions, arrangement] = [new SizeConditions(sizeCase), full];
    if (!conditions.relyOn([...profile.facts, ...full.facts], coarsen ? FEW_PREMISES : this.mostPremises)) {
      if (!coarsen) throw new TooManyConditions();
      conditions = new SizeConditions(sizeCase);
      arrangement = coarsen(profile, {
        follows: (facts) => conditions.follows(facts),
        relyOn: (facts) => {
          if (!conditions.relyOn([...profile.facts, ...facts], this.mostPremises))
            throw new TooManyConditions();
        },
      });
    }
    const blocks = accesses.minus(
      sizeCase.sum(pieces.flatMap(({ imaginary, count }) => (imaginary ? [] : count))),
    );
    const lineBytes = (sizeCase.block ? Polynomial.of(sizeCase.block.form) : sizeCase.one).scale(
      BigInt(unitBytes),
    );
    const context: WritingContext = {
      kernel: this.kernel,
      profile,
      conditions,
      blocks,
      lineBytes,
      sizesAt: (values) => this.sizesAt(context, values, false),
      modelSizesAt: (values) => this.inModel(context.sizesAt(values)),
    };
    return {
      ...context,
      arrangement,
      items: this.view.write(arrangement.points, context),
    };
  }

  private finish(table: OpenTable<L, Item>, blockSize = 1): Tabulated<Item> {
    const { profile, conditions, blocks, items, arrangement } = table;
    const { images, free } = this.assumptions;
    if (!profile.sizeCase.block) conditions.settle(1);
    const equalities = [...images].flatMap(([name, image]): SizeCondition[] =>
      free.some((x) => x.name === name)
        ? []
        : [{ kind: 'comparison', left: symbol(name), relation: '=', right: new Writer().affine(image) }],
    );
    const values = this.valuesGiven(table, blockSize) ?? conditions.example(blockSize);
    const example = this.sizesAt(table, values as Values, true);
    const head = {
      method: profile.method,
      symbols: [...images.keys()],
      conditions: [...equalities, ...conditions.listed()],
      example,
      holdsAtSizes: this.given.size > 0 && [...this.given].every(([name, value]) => example[name] === value),
      tied: false,
      threads: this.kernel.interleaving?.threads,
      accesses: quantityOf(profile.sizeCase, profile.accesses),
      blocks: quantityOf(profile.sizeCase, blocks),
    };
    return { head, items, total: arrangement.total };
  }

  /** The size case's values for the given sizes, the others as at the sample point, if they meet the conditions. */
  private valuesGiven({ profile, conditions }: WritingContext, blockSize: number): Values | undefined {
    const { lattices, block, sample } = profile.sizeCase;
    const values = new Map<Variable, number>(block ? [[block, blockSize]] : []);
    for (const [x, { period, remainder, inBlocks }] of lattices) {
      const size = this.given.get(x.name);
      values.set(
        x,
        size === undefined ? sample.variable(x) : (size - remainder) / period / (inBlocks ? blockSize : 1),
      );
    }
    return this.given.size > 0 && [...values.values()].every(Number.isInteger) && conditions.admits(values)
      ? values
      : undefined;
  }

  /** The kernel's model may have quotients in place of some sizes. */
  private inModel(sizes: Sizes): Map<string, number> {
    return new Map(
      Object.entries(sizes).map(([name, value]) => {
        const { period = 1, remainder = 0 } = this.kernel.multiples.get(name) ?? {};
        return [name, (value - remainder) / period];
      }),
    );
  }

  private sizesAt({ profile, conditions }: WritingContext, values: Values, withBlock: boolean): Sizes {
    const { space, block } = profile.sizeCase;
    const point = new Point();
    for (const x of this.assumptions.free) point.set(x, conditions.sizeAt(space.size(x.name), values));
    const sizes = [...this.assumptions.images].map(([name, image]) => [name, point.affine(image)]);
    return Object.fromEntries(block && withBlock ? [...sizes, [block.name, values.get(block)]] : sizes);
  }
}
