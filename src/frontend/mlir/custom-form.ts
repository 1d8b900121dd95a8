import { affineExpression, appliedAffine, integerLiteral } from './affine.js';
import { PREDICATES } from './arithmetic.js';
import { Cursor, listIn, valuesIn } from './cursor.js';
import {
  basisMeaning,
  type Context,
  combined,
  comparisonMeaning,
  compute,
  constantMeaning,
  plainMeaning,
  ranges,
} from './forms.js';
import { someToken, syntaxError, type Token } from './lexer.js';
import { apply, type Block, type Carried, type Formula, type Meaning, type Written } from './operation.js';

function valueOrInteger(cursor: Cursor): Formula {
  return cursor.peek()?.kind === 'value' ? cursor.take('value') : integerLiteral(cursor);
}

/** The parser of one op's custom form. An op that can make or steer an access is read to its last token. */
class CustomForm {
  private readonly cursor: Cursor;

  constructor(
    private readonly written: Written,
    private readonly context: Context,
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
      case 'affine.load':
      case 'memref.load':
        return this.access();
      case 'affine.store':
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
      case 'memref.subview': {
        const memref = cursor.take('value');
        const [offsets, extents, strides] = [0, 1, 2].map(() => listIn(cursor.expect('['), valueOrInteger));
        cursor.until('to');
        cursor.expect('to');
        return this.ended({
          kind: 'subview',
          memref,
          offsets,
          extents,
          strides,
          type: cursor.next('a type'),
        });
      }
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
    return this.cursor.until(':').filter((token) => token.kind === 'value');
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
    this.finalType();
    return { kind: 'access', memref, subscripts, stored };
  }

  private branch(condition: Formula): Meaning {
    this.skipResultTypes();
    const ifTrue = this.region();
    return this.ended({
      kind: 'if',
      condition,
      ifTrue,
      ifFalse: this.cursor.accept('else') && this.region(),
    });
  }

  private bound(extremum: 'min' | 'max'): Formula {
    const { cursor } = this;
    const operator = cursor.accept(extremum) ? extremum : 'apply';
    const next = cursor.peek();
    if (next?.kind !== 'alias' && next?.text !== 'affine_map') return valueOrInteger(cursor);
    return combined(operator, appliedAffine(cursor, 'affine_map', this.context.aliases), next);
  }

  private carried(keyword: string): Carried[] {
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
      parallel: false,
    });
  }

  private parallelLoop(): Meaning {
    const { cursor } = this;
    const list = (extremum?: 'min' | 'max'): Formula[] =>
      listIn(cursor.expect('('), (inner) => {
        const keyword = extremum && inner.accept(extremum);
        if (!keyword) return affineExpression(inner);
        return combined(keyword.text, listIn(inner.expect('('), affineExpression), keyword);
      });
    const indices = valuesIn(cursor.expect('('));
    let lower: Formula[] = indices.map(() => 0);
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
    return this.ended({ kind: 'loop', ranges: all, carried: [], body: this.region(), parallel: true });
  }
}

/** A value that no op without regions can have: one in braces, after the type, or in a constant. */
function strayValue({ name, tokens }: Written): Token | undefined {
  const colon = name.endsWith('.constant') ? 0 : tokens.findIndex(({ text }) => text === ':');
  const mayHoldValues = (token: Token, at: number): boolean =>
    token.kind !== '{' && (colon < 0 || at < colon);
  return tokens.find(
    (token, at) => !mayHoldValues(token, at) && someToken([token], ({ kind }) => kind === 'value'),
  );
}

export function customMeaning(written: Written, context: Context): Meaning {
  const meaning = new CustomForm(written, context).meaning();
  // An op whose name is misspelt runs on from the op before it, and must not vanish with that one's tail.
  const stray = ['loop', 'if', 'scope', 'unknown'].includes(meaning.kind) ? undefined : strayValue(written);
  if (stray)
    throw syntaxError(`${written.name} has ended, and no op such as affine.load starts before this`, stray);
  return meaning;
}
