import { type AffineAttribute, affineAttribute, integerLiteral, permutationOf } from './affine.js';
import { PREDICATES } from './arithmetic.js';
import { groupsIn } from './attributes.js';
import { Cursor } from './cursor.js';
import {
  accessMeaning,
  basisMeaning,
  combined,
  comparisonMeaning,
  compute,
  constantMask,
  constantMeaning,
  extractMeaning,
  type ParserContext,
  plainMeaning,
  ranges,
} from './forms.js';
import { syntaxError, type Token } from './lexer.js';
import { loopNest, openMpRegion } from './openmp.js';
import { apply, type Computation, type Meaning, type ViewChange, type Written } from './operation.js';
import { GenericForm, partition } from './structure.js';

/** The entry of a static list that says "take the next operand". */
const DYNAMIC = -(2 ** 63);

class GenericReader {
  private readonly form: GenericForm;

  constructor(
    private readonly written: Written,
    private readonly context: ParserContext,
  ) {
    this.form = new GenericForm(written);
  }

  meaning(): Meaning {
    const { form, written } = this;
    const { name, span } = written;
    const { aliases } = this.context;
    const { operands } = form;
    const type = written.tokens[written.tokens.length - 1];
    switch (name) {
      case 'affine.for': {
        const lower = this.map('lowerBoundMap', 'lower_bound');
        const upper = this.map('upperBoundMap', 'upper_bound');
        const used = lower.arity + upper.arity;
        return this.loop(
          [combined('max', lower.at(operands.slice(0, lower.arity), span), span)],
          [combined('min', upper.at(operands.slice(lower.arity, used), span), span)],
          [integerLiteral(form.attribute('step'))],
          operands.slice(used),
        );
      }
      case 'scf.for':
        return this.loop([this.operand(0)], [this.operand(1)], [this.operand(2)], operands.slice(3));
      case 'affine.parallel':
        return this.affineParallel();
      case 'scf.parallel': {
        const [lower, upper, steps] = form.segments(4);
        return this.loop(lower, upper, steps);
      }
      case 'scf.forall': {
        const [lower, upper, steps] = form.segments(4);
        return this.loop(
          this.mixed('staticLowerBound', lower),
          this.mixed('staticUpperBound', upper),
          this.mixed('staticStep', steps),
        );
      }
      case 'affine.if': {
        const set = affineAttribute(form.attribute('condition'), 'affine_set', aliases);
        return this.branch(apply('and', set.at(operands, span), span));
      }
      case 'scf.if':
        return this.branch(this.operand(0));
      case 'scf.execute_region':
      case 'memref.alloca_scope':
        return { kind: 'scope', body: this.context.block(form.region(0)) };
      case 'vector.mask':
        return { kind: 'scope', body: this.context.block(form.region(0)), mask: this.operand(0) };
      case 'omp.parallel':
      case 'omp.wsloop':
      case 'omp.simd': {
        // The chunk of a schedule is the last group of operands.
        const hasChunk = name === 'omp.wsloop' && form.integers('operandSegmentSizes').at(-1) === 1;
        return openMpRegion(
          written,
          this.context.block(form.region(0)),
          hasChunk ? operands.at(-1) : undefined,
        );
      }
      case 'omp.loop_nest': {
        const body = this.context.block(form.region(0));
        const indices = body.parameters.map(({ value }) => value);
        const [lower, upper, steps] = [0, 1, 2].map((k) =>
          operands.slice(k * indices.length, (k + 1) * indices.length),
        );
        return loopNest(
          ranges(indices, lower, upper, steps, span),
          form.has('loop_inclusive'),
          body,
          written,
        );
      }
      case 'affine.load':
      case 'affine.vector_load':
      case 'affine.prefetch':
      case 'memref.load':
      case 'memref.prefetch':
        return this.access(0);
      case 'affine.store':
      case 'affine.vector_store':
      case 'memref.store':
        return this.access(1);
      case 'affine.apply':
      case 'affine.min':
      case 'affine.max':
        return compute(combined(name.slice(7), this.map('map').at(operands, span), span));
      case 'affine.linearize_index': {
        const [digits, basis] = form.segments(2);
        return basisMeaning(written, digits, this.mixed('static_basis', basis));
      }
      case 'affine.delinearize_index':
        return basisMeaning(written, [this.operand(0)], this.mixed('static_basis', operands.slice(1)));
      case 'memref.alloc':
      case 'memref.alloca':
        return { kind: 'allocate', type, extents: operands.length ? form.segments(2)[0] : [] };
      case 'memref.get_global':
        return { kind: 'global', symbol: form.attribute('name').take('symbol'), type };
      case 'memref.subview':
      case 'memref.reinterpret_cast':
      case 'memref.collapse_shape':
      case 'memref.expand_shape':
      case 'memref.transpose':
        return { kind: 'view', memref: this.operand(0), change: this.viewChange(type) };
      case 'vector.extract':
        return extractMeaning(
          written,
          () => [this.operand(0), this.mixed('static_position', operands.slice(1))],
          aliases,
        );
      case 'vector.constant_mask':
        return constantMask(written, form.integers('mask_dim_sizes'), aliases);
      case 'func.call':
      case 'llvm.call':
        return { kind: 'call', callee: form.attribute('callee').take('symbol'), operands };
      case 'arith.constant':
      case 'index.constant':
      case 'index.bool.constant':
        return constantMeaning(form.attribute('value'), aliases);
      case 'arith.cmpi':
        return comparisonMeaning(written, integerLiteral(form.attribute('predicate')), operands);
      case 'index.cmp': {
        const { text } = form.attribute('pred').next('a predicate');
        const predicate = PREDICATES.findIndex((candidate) => new RegExp(`\\b${candidate}>`).test(text));
        return comparisonMeaning(written, predicate, operands);
      }
      default:
        return plainMeaning(written, operands, aliases);
    }
  }

  private operand(position: number): Token {
    const { span } = this.written;
    return new Cursor(this.form.operands.slice(position, position + 1), span).next('another operand');
  }

  private map(name: string, earlier?: string): AffineAttribute {
    return affineAttribute(this.form.attribute(name, earlier), 'affine_map', this.context.aliases);
  }

  /** A list of integers, some of which are operands. */
  private mixed(name: string, dynamic: readonly Token[]): Computation[] {
    const cursor = new Cursor(dynamic, this.written.span);
    return this.form
      .integers(name)
      .map((entry) => (entry === DYNAMIC ? cursor.next('another operand') : entry));
  }

  /** `position` is that of the memref among the operands. */
  private access(position: 0 | 1): Meaning {
    const { name, span } = this.written;
    const memref = this.operand(position);
    const indices = this.form.operands.slice(position + 1);
    const subscripts = name.startsWith('affine.') ? this.map('map').at(indices, span) : indices;
    return accessMeaning(
      this.written,
      memref,
      subscripts,
      position ? this.operand(0) : undefined,
      this.context.aliases,
    );
  }

  private viewChange(type: Token): ViewChange {
    const { form } = this;
    const { name, span } = this.written;
    if (name === 'memref.transpose')
      return { op: 'transpose', permutation: permutationOf(this.map('permutation'), span) };
    if (name.endsWith('_shape')) {
      const groups = groupsIn(form.attribute('reassociation').expect('['));
      if (name === 'memref.collapse_shape') return { op: 'collapse', groups };
      const isStated = form.has('static_output_shape');
      return {
        op: 'expand',
        groups,
        extents: isStated ? this.mixed('static_output_shape', form.operands.slice(1)) : undefined,
        type,
      };
    }
    const [, offsets, extents, strides] = form.segments(4);
    return {
      op: name === 'memref.subview' ? 'subview' : 'reinterpret',
      offsets: this.mixed('static_offsets', offsets),
      extents: this.mixed('static_sizes', extents),
      strides: this.mixed('static_strides', strides),
      type,
    };
  }

  private branch(condition: Computation): Meaning {
    const [ifTrue, ifFalse] = [0, 1].map((k) => this.context.block(this.form.region(k)));
    return { kind: 'if', condition, ifTrue, ifFalse };
  }

  /** A parallel loop, unless it has a list of `initial` values. */
  private loop(
    lower: Computation[],
    upper: Computation[],
    steps: Computation[],
    initial?: readonly Token[],
  ): Meaning {
    const { span } = this.written;
    const body = this.context.block(this.form.region(0));
    const values = body.parameters.map((parameter) => parameter.value);
    const indices = values.slice(0, values.length - (initial?.length ?? 0));
    const all = ranges(indices, lower, upper, steps, span);
    const carried = (initial ?? []).map((first, k) => ({
      value: values[indices.length + k],
      initial: first,
    }));
    if (values.length !== all.length + carried.length)
      throw syntaxError('the loop lacks a block argument', span);
    return {
      kind: 'loop',
      ranges: all,
      carried,
      body,
      parallel: initial ? undefined : { collapse: all.length },
    };
  }

  private affineParallel(): Meaning {
    const { form } = this;
    const { span } = this.written;
    const steps = form.integers('steps');
    const split = this.map('lowerBoundsMap').arity;
    const bounds = (side: string, extremum: string, operands: readonly Token[]): Computation[] => {
      const results = this.map(`${side}BoundsMap`).at(operands, span);
      const groups = partition(results, form.integers(`${side}BoundsGroups`, steps.length));
      if (!groups) throw syntaxError(`${side}BoundsGroups does not fit its map`, span);
      return groups.map((group) => combined(extremum, group, span));
    };
    const lower = bounds('lower', 'max', form.operands.slice(0, split));
    return this.loop(lower, bounds('upper', 'min', form.operands.slice(split)), steps);
  }
}

export function genericMeaning(written: Written, context: ParserContext): Meaning {
  return new GenericReader(written, context).meaning();
}
