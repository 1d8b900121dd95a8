import { affineBody, affineExpression, appliedAffine, integerLiteral, permutationOf } from './affine.js';
import { PREDICATES } from './arithmetic.js';
import { groupsIn } from './attributes.js';
import { Cursor, listIn, valuesIn } from './cursor.js';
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
import { someToken, syntaxError, type Token } from './lexer.js';
import { flattened } from './memory-forms.js';
import { loopNest, openMpRegion } from './openmp.js';
import {
  apply,
  type Block,
  type Computation,
  type IterArgument,
  type Meaning,
  type ViewChange,
  type Written,
} from './operation.js';

function valueOrInteger(cursor: Cursor): Computation {
  return cursor.peek()?.kind === 'value' ? cursor.take('value') : integerLiteral(cursor);
}

/** The parser of one op's custom form. An op that can make or steer an access is read to its last token. */
class CustomForm {
  private readonly cursor: Cursor;

  constructor(
    private readonly written: Written,
    private readonly context: ParserContext,
  ) {
    this.cursor = new Cursor(written.tokens, written.span);
  }

  meaning(): Meaning {
    const { cursor, written } = this;
    const { name, span } = written;
    const { aliases } = this.context;
    switch (name) {
      case 'affine.for':
      case 'scf.for':
        return this.sequentialLoop();
      case 'affine.parallel':
      case 'scf.parallel':
      case 'scf.forall':
        return this.parallelLoop();
      case 'affine.if':
        return this.branch(apply('and', appliedAffine(cursor, 'affine_set', aliases), span));
      case 'scf.if':
        return this.branch(cursor.take('value'));
      case 'scf.execute_region':
      case 'memref.alloca_scope':
        cursor.until('{');
        return this.ended({ kind: 'scope', body: this.region() });
      case 'vector.mask': {
        const mask = cursor.take('value');
        cursor.until('{');
        return { kind: 'scope', body: this.region(), mask };
      }
      case 'omp.parallel':
      case 'omp.wsloop':
      case 'omp.simd':
        cursor.until('{');
        return this.ended(openMpRegion(written, this.region()));
      case 'omp.loop_nest':
        return this.openMpLoop();
      case 'affine.load':
      case 'affine.vector_load':
      case 'affine.prefetch':
      case 'memref.load':
      case 'memref.prefetch':
        return this.access();
      case 'affine.store':
      case 'affine.vector_store':
      case 'memref.store': {
        const stored = cursor.take('value');
        cursor.expect(',');
        return this.access(stored);
      }
      case 'affine.apply':
      case 'affine.min':
      case 'affine.max':
        return this.ended(
          compute(combined(name.slice(7), appliedAffine(cursor, 'affine_map', aliases), span)),
        );
      case 'affine.linearize_index':
      case 'affine.delinearize_index': {
        cursor.accept('disjoint');
        const digits = cursor.accept('[');
        const operands = digits ? valuesIn(digits) : [cursor.take('value')];
        cursor.expect(digits ? 'by' : 'into');
        return basisMeaning(written, operands, listIn(cursor.expect('('), valueOrInteger));
      }
      case 'memref.alloc':
      case 'memref.alloca': {
        const extents = valuesIn(cursor.expect('('));
        cursor.accept('[');
        return { kind: 'allocate', extents, type: this.finalType() };
      }
      case 'memref.get_global':
        return { kind: 'global', symbol: cursor.take('symbol'), type: this.finalType() };
      case 'memref.subview':
      case 'memref.reinterpret_cast':
      case 'memref.collapse_shape':
      case 'memref.expand_shape':
      case 'memref.transpose':
        return { kind: 'view', memref: cursor.take('value'), change: this.viewChange() };
      case 'vector.extract':
        return extractMeaning(
          written,
          () => [cursor.take('value'), listIn(cursor.expect('['), valueOrInteger)],
          aliases,
        );
      case 'vector.constant_mask':
        return constantMask(written, listIn(cursor.expect('['), integerLiteral), aliases);
      case 'func.call':
      case 'llvm.call':
        if (cursor.peek()?.kind !== 'symbol') return { kind: 'unknown' };
        return { kind: 'call', callee: cursor.take('symbol'), operands: valuesIn(cursor.expect('(')) };
      case 'arith.constant':
      case 'index.constant':
      case 'index.bool.constant':
        cursor.accept('{');
        return constantMeaning(cursor, aliases);
      case 'arith.cmpi':
      case 'index.cmp': {
        const spelled = cursor.next('a predicate').text.replaceAll('"', '');
        const list = cursor.accept('(');
        const predicate = PREDICATES.indexOf(spelled);
        return comparisonMeaning(written, predicate, list ? valuesIn(list) : this.operands());
      }
      default:
        return plainMeaning(written, this.operands(), aliases);
    }
  }

  private operands(): Token[] {
    return flattened(this.cursor.until(':')).filter((token) => token.kind === 'value');
  }

  private region(): Block {
    return this.context.block(this.cursor.expect('{'));
  }

  /** Passes over a last attribute dictionary. */
  private ended<T>(result: T): T {
    const dictionary = this.cursor.accept('{');
    if (dictionary) {
      listIn(dictionary, (entry) => {
        entry.next('an attribute');
        if (entry.accept('=')) entry.until(',');
      });
    }
    this.cursor.end();
    return result;
  }

  private finalType(): Token {
    this.cursor.accept('{');
    this.cursor.expect(':');
    return this.ended(this.cursor.next('a type'));
  }

  private skipResultTypes(): void {
    if (this.cursor.accept('->')) this.cursor.next('a type');
  }

  private access(stored?: Token): Meaning {
    const memref = this.cursor.take('value');
    const subscripts = listIn(this.cursor.expect('['), affineExpression);
    if (/vector|prefetch/.test(this.written.name)) this.cursor.until();
    else this.finalType();
    return accessMeaning(this.written, memref, subscripts, stored, this.context.aliases);
  }

  /** What follows the operand of an op that makes a view. */
  private viewChange(): ViewChange {
    const { cursor } = this;
    const { name, tokens, span } = this.written;
    const type = tokens[tokens.length - 1];
    const list = (...before: string[]): Computation[] => {
      for (const text of before) cursor.expect(text);
      return listIn(cursor.expect('['), valueOrInteger);
    };
    switch (name) {
      case 'memref.subview':
        return { op: 'subview', offsets: list(), extents: list(), strides: list(), type };
      case 'memref.reinterpret_cast': {
        const offsets = list('to', 'offset', ':');
        return {
          op: 'reinterpret',
          offsets,
          extents: list(',', 'sizes', ':'),
          strides: list(',', 'strides', ':'),
          type,
        };
      }
      case 'memref.collapse_shape':
        return { op: 'collapse', groups: groupsIn(cursor.expect('[')) };
      case 'memref.expand_shape': {
        const groups = groupsIn(cursor.expect('['));
        return { op: 'expand', groups, extents: cursor.accept('output_shape') && list(), type };
      }
      default: {
        const map = new Cursor([cursor.expect('('), cursor.expect('->'), cursor.expect('(')], span);
        return { op: 'transpose', permutation: permutationOf(affineBody(map, 'affine_map'), span) };
      }
    }
  }

  private openMpLoop(): Meaning {
    const { cursor, written } = this;
    const indices = valuesIn(cursor.expect('('));
    cursor.until('=');
    const list = (before: string): Token[] => cursor.expect(before) && valuesIn(cursor.expect('('));
    const [lower, upper] = [list('='), list('to')];
    const isInclusive = cursor.accept('inclusive') !== undefined;
    const all = ranges(indices, lower, upper, list('step'), written.span);
    if (cursor.accept('collapse')) cursor.expect('(');
    return this.ended(loopNest(all, isInclusive, this.region(), written));
  }

  private branch(condition: Computation): Meaning {
    this.skipResultTypes();
    const ifTrue = this.region();
    return this.ended({
      kind: 'if',
      condition,
      ifTrue,
      ifFalse: this.cursor.accept('else') && this.region(),
    });
  }

  private bound(extremum: 'min' | 'max'): Computation {
    const { cursor } = this;
    const operator = cursor.accept(extremum) ? extremum : 'apply';
    const next = cursor.peek();
    if (next?.kind !== 'alias' && next?.text !== 'affine_map') return valueOrInteger(cursor);
    return combined(operator, appliedAffine(cursor, 'affine_map', this.context.aliases), next);
  }

  private carried(keyword: string): IterArgument[] {
    if (!this.cursor.accept(keyword)) return [];
    return listIn(this.cursor.expect('('), (inner) => {
      const value = inner.take('value');
      inner.expect('=');
      return { value, initial: inner.take('value') };
    });
  }

  private sequentialLoop(): Meaning {
    const { cursor } = this;
    cursor.accept('unsigned');
    const index = cursor.take('value');
    cursor.expect('=');
    const lower = this.bound('max');
    cursor.expect('to');
    const upper = this.bound('min');
    const step = cursor.accept('step') ? valueOrInteger(cursor) : 1;
    const carried = this.carried('iter_args');
    this.skipResultTypes();
    if (cursor.accept(':')) cursor.next('a type');
    const body = this.region();
    return this.ended({
      kind: 'loop',
      ranges: [{ index, lower, upper, step }],
      carried,
      body,
    });
  }

  private parallelLoop(): Meaning {
    const { cursor } = this;
    const list = (extremum?: 'min' | 'max'): Computation[] =>
      listIn(cursor.expect('('), (inner) => {
        const keyword = extremum && inner.accept(extremum);
        if (!keyword) return affineExpression(inner);
        return combined(keyword.text, listIn(inner.expect('('), affineExpression), keyword);
      });
    const indices = valuesIn(cursor.expect('('));
    let lower: Computation[] = indices.map(() => 0);
    if (!cursor.accept('in')) {
      cursor.expect('=');
      lower = list('max');
      cursor.expect('to');
    }
    const upper = list('min');
    const steps = cursor.accept('step') ? list() : indices.map(() => 1);
    if (cursor.accept('reduce') || cursor.accept('init')) cursor.expect('(');
    this.skipResultTypes();
    const all = ranges(indices, lower, upper, steps, this.written.span);
    const parallel = { collapse: all.length };
    return this.ended({ kind: 'loop', ranges: all, carried: [], body: this.region(), parallel });
  }
}

/** A value that no op without regions can have: one in braces, after the type, or in a constant. */
function strayValue({ name, tokens }: Written): Token | undefined {
  const startsType = ({ text }: Token, at: number): boolean => text === ':' && tokens[at + 1]?.kind !== '[';
  const colon = name.endsWith('.constant') ? 0 : tokens.findIndex(startsType);
  const mayHoldValues = (token: Token, at: number): boolean =>
    token.kind !== '{' && (colon < 0 || at < colon);
  return tokens.find(
    (token, at) => !mayHoldValues(token, at) && someToken([token], ({ kind }) => kind === 'value'),
  );
}

export function customMeaning(written: Written, context: ParserContext): Meaning {
  const meaning = new CustomForm(written, context).meaning();
  // An op whose name is misspelt runs on from the op before it, and must not vanish with that one's tail.
  const stray = ['loop', 'if', 'scope', 'unknown'].includes(meaning.kind) ? undefined : strayValue(written);
  if (stray)
    throw syntaxError(`${written.name} has ended, and no op such as affine.load starts before this`, stray);
  return meaning;
}
