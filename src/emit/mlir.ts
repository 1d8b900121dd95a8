import {
  add,
  type Condition,
  constant,
  type Expression,
  type Factor,
  index,
  isConstant,
  type Leaf,
  not,
  substitute,
  substituteIn,
  subtract,
} from '../program/expression.js';
import type { Access, Branch, Loop, Program, Statement } from '../program/program.js';
import { type Memref, type MemrefElement, memrefsOf } from './mlir-memrefs.js';
import { affineText, constraintsOf, identifier, isAffine, Names, operandsOf } from './mlir-syntax.js';

interface Datum {
  readonly value: string;
  readonly element: MemrefElement;
}

/** An enclosing loop. MLIR's loops only count up, so `index` gives the program's index in terms of MLIR's. */
interface OpenLoop {
  readonly value: string;
  readonly index: Expression;
  /** The index of an `scf.for` may not stand in an affine op. */
  readonly isAffine: boolean;
}

/** The size that is the whole of an expression, if there is one. */
function bareSize({ constant: offset, terms }: Expression): Leaf | undefined {
  const [term, another] = terms;
  return offset === 0 && !another && term?.coefficient === 1 && term.factor.kind === 'size'
    ? term.factor
    : undefined;
}

class Emitter {
  private readonly names = new Names();
  private readonly sizes: ReadonlyMap<string, string>;
  private readonly memrefs: readonly (Memref & { readonly value: string })[];
  private readonly zeros = new Map<MemrefElement, string>();
  private readonly loops: OpenLoop[] = [];
  private readonly lines: string[] = [];
  private indent = '  ';
  private temporaries = 0;

  constructor(private readonly program: Program) {
    this.sizes = new Map(program.sizes.map(({ name }) => [name, this.names.claim(name)]));
    this.memrefs = memrefsOf(program).map((memref, k) => ({
      ...memref,
      value: this.names.claim(program.arrays[k].name),
    }));
  }

  function(): string {
    for (const element of new Set(this.memrefs.map((memref) => memref.element))) {
      const zero = this.names.claim(`zero_${element.type}`);
      this.zeros.set(element, zero);
      this.line(`${zero} = arith.constant ${element.type === 'i8' ? '0' : '0.0'} : ${element.type}`);
    }
    for (const k of this.memrefs.keys()) this.stateLayout(k);
    this.block(this.program.body);
    const parameters = [
      ...[...this.sizes.values()].map((value) => `${value}: index`),
      ...this.memrefs.map(({ value, type }) => `${value}: ${type}`),
    ];
    const header = `func.func @${identifier(this.program.name)}(${parameters.join(', ')}) {`;
    return [header, ...this.lines, '  return', '}', ''].join('\n');
  }

  /** What a memref's type cannot say about its addresses: its alignment, and the lengths of its rows. */
  private stateLayout(array: number): void {
    const { value, type, extents } = this.memrefs[array];
    const { alignment } = this.program.arrays[array];
    if (alignment) this.define(`memref.assume_alignment ${value}, ${alignment} : ${type}`);
    for (const [k, extent] of extents.entries()) {
      if (k === 0 || !extent || isConstant(extent)) continue;
      const actual = this.define(`memref.dim ${value}, ${this.computed(constant(k))} : ${type}`);
      const holds = this.folded('cmpi eq,', [actual, this.computed(extent)]);
      this.line(`cf.assert ${holds}, "dimension ${k} of ${value.slice(1)} has another extent"`);
    }
  }

  private line(text: string): void {
    this.lines.push(this.indent + text);
  }

  private define(operation: string): string {
    const value = `%${this.temporaries++}`;
    this.line(`${value} = ${operation}`);
    return value;
  }

  private region(opening: string, body: readonly Statement[]): void {
    this.line(`${opening} {`);
    this.indent += '  ';
    this.block(body);
    this.indent = this.indent.slice(2);
  }

  /** Each store writes the sum of the loads between it and the statement before that is not a load. */
  private block(body: readonly Statement[]): void {
    let loaded: Datum[] = [];
    for (const statement of body) {
      if (statement.kind === 'loop') this.loop(statement);
      else if (statement.kind === 'branch') this.branch(statement);
      else if (statement.write) this.store(statement, loaded);
      else {
        loaded.push(this.load(statement));
        continue;
      }
      loaded = [];
    }
  }

  /** The first element of a vector stands for all of it. */
  private load(access: Access): Datum {
    const { element } = this.memrefs[access.array];
    const { prefix, place, vector } = this.place(access);
    const value = this.define(`${prefix}load ${place}`);
    return {
      value: vector ? this.define(`vector.extract ${value}[0] : ${element.type} from ${vector}`) : value,
      element,
    };
  }

  private store(access: Access, loaded: readonly Datum[]): void {
    const { element } = this.memrefs[access.array];
    const { prefix, place, vector } = this.place(access);
    const sum = this.sum(loaded, element);
    const value = vector ? this.define(`vector.broadcast ${sum} : ${element.type} to ${vector}`) : sum;
    this.line(`${prefix}store ${value}, ${place}`);
  }

  private sum(data: readonly Datum[], element: MemrefElement): string {
    if (data.length === 0) return this.zeros.get(element) as string;
    const operation = element.type === 'i8' ? 'arith.addi' : 'arith.addf';
    return data
      .map((datum) => this.converted(datum, element))
      .reduce((a, b) => this.define(`${operation} ${a}, ${b} : ${element.type}`));
  }

  private converted({ value, element: from }: Datum, to: MemrefElement): string {
    if (from === to) return value;
    const resize = from.bytes < to.bytes ? 'extf' : 'truncf';
    const operation = from.type === 'i8' ? 'sitofp' : to.type === 'i8' ? 'fptosi' : resize;
    return this.define(`arith.${operation} ${value} : ${from.type} to ${to.type}`);
  }

  private readonly inMlirIndices = (leaf: Leaf): Expression | undefined =>
    leaf.kind === 'index' ? this.loops[leaf.depth].index : undefined;

  private readonly ssaValue = (leaf: Leaf): string =>
    leaf.kind === 'index' ? this.loops[leaf.depth].value : (this.sizes.get(leaf.name) as string);

  private fitsAffineOp(expressions: Expression[] | undefined): expressions is Expression[] {
    const allowed = (leaf: Leaf): boolean => leaf.kind === 'size' || this.loops[leaf.depth].isAffine;
    return expressions?.every((expression) => isAffine(expression, allowed)) ?? false;
  }

  /** What comes before `load` or `store` in an access, its `%A[...] : types`, and its vector type if it is wide. */
  private place(access: Access): { prefix: string; place: string; vector?: string } {
    const { value, type, element, subscriptsOf, lanesOf } = this.memrefs[access.array];
    const subscripts = subscriptsOf(access).map((subscript) => substitute(subscript, this.inMlirIndices));
    const ofLeaf = (leaf: Leaf): string =>
      leaf.kind === 'size' ? `symbol(${this.ssaValue(leaf)})` : this.ssaValue(leaf);
    const affine: boolean = this.fitsAffineOp(subscripts);
    const texts = subscripts.map((subscript) =>
      affine ? affineText(subscript, ofLeaf) : this.computed(subscript),
    );
    const place = `${value}[${texts.join(', ')}] : ${type}`;
    const lanes = lanesOf(access);
    if (lanes === 1) return { prefix: affine ? 'affine.' : 'memref.', place };
    const vector = `vector<${lanes}x${element.type}>`;
    return { prefix: affine ? 'affine.vector_' : 'vector.', place: `${place}, ${vector}`, vector };
  }

  /** A map with these results, or a set with these constraints, and its operands. */
  private applied(keyword: 'affine_map' | 'affine_set', expressions: readonly Expression[]): string {
    const dimensions: string[] = [];
    const symbols: string[] = [];
    const ofLeaf = (leaf: Leaf): string => {
      const [letter, operands] = leaf.kind === 'size' ? ['s', symbols] : ['d', dimensions];
      if (!operands.includes(this.ssaValue(leaf))) operands.push(this.ssaValue(leaf));
      return letter + operands.indexOf(this.ssaValue(leaf));
    };
    const [arrow, suffix] = keyword === 'affine_map' ? ['->', ''] : [':', ' >= 0'];
    const body = expressions.map((expression) => affineText(expression, ofLeaf) + suffix).join(', ');
    const lists = (first: string[], second: string[]): string =>
      `(${first.join(', ')})${second.length ? `[${second.join(', ')}]` : ''}`;
    const head = lists(
      dimensions.map((_, k) => `d${k}`),
      symbols.map((_, k) => `s${k}`),
    );
    return `${keyword}<${head} ${arrow} (${body})>${lists(dimensions, symbols)}`;
  }

  private bound(kind: 'min' | 'max', operands: readonly Expression[]): string {
    if (operands.length > 1) return `${kind} ${this.applied('affine_map', operands)}`;
    const [only] = operands;
    if (isConstant(only)) return `${only.constant}`;
    const size = bareSize(only);
    return size ? this.ssaValue(size) : this.applied('affine_map', operands);
  }

  private loop(loop: Loop): void {
    let [from, to] = [loop.from, loop.to].map((bound) => substitute(bound, this.inMlirIndices));
    let position = index(this.loops.length);
    if (loop.step < 0) {
      // Mirroring keeps the index in its own range, in line with the loops that it might be fused with.
      const mirrors = loop.step === -1 && isAffine(from) && isAffine(to);
      const pivot = mirrors ? add(add(from, to), constant(1)) : constant(0);
      [from, to, position] = [from, to, position].map((expression) => subtract(pivot, expression));
    }
    const step = Math.abs(loop.step);
    const [lower, upper] = [operandsOf('max', from), operandsOf('min', to)];
    const affine = this.fitsAffineOp(lower) && this.fitsAffineOp(upper);
    const value = this.names.claim(loop.name);
    const header = affine
      ? `affine.for ${value} = ${this.bound('max', lower)} to ${this.bound('min', upper)}${step > 1 ? ` step ${step}` : ''}`
      : `scf.for ${value} = ${this.computed(from)} to ${this.computed(to)} step ${this.computed(constant(step))}`;
    this.loops.push({ value, index: position, isAffine: affine });
    this.region(header, loop.body);
    this.line('}');
    this.loops.pop();
    this.names.release(value);
  }

  private branch(branch: Branch): void {
    const condition = substituteIn(branch.condition, this.inMlirIndices);
    const [holds, fails] = [constraintsOf(condition), constraintsOf(not(condition))];
    const test = (constraints: Expression[]): string =>
      `affine.if ${this.applied('affine_set', constraints.length ? constraints : [constant(0)])}`;
    let { ifTrue, ifFalse } = branch;
    let header: string;
    if (this.fitsAffineOp(holds)) header = test(holds);
    else if (this.fitsAffineOp(fails)) [header, ifTrue, ifFalse] = [test(fails), ifFalse, ifTrue];
    else header = `scf.if ${this.decided(condition)}`;
    this.region(header, ifTrue);
    if (ifFalse.length > 0) this.region('} else', ifFalse);
    this.line('}');
  }

  /** Emits the ops that compute an expression, and gives its SSA value. */
  private computed(expression: Expression): string {
    if (isConstant(expression)) return this.define(`arith.constant ${expression.constant} : index`);
    const size = bareSize(expression);
    if (size) return this.ssaValue(size);
    if (isAffine(expression)) return this.define(`affine.apply ${this.applied('affine_map', [expression])}`);
    const parts = expression.terms.map(({ coefficient, factor }) => {
      const value = this.computedFactor(factor);
      return coefficient === 1 ? value : this.folded('muli', [value, this.computed(constant(coefficient))]);
    });
    if (expression.constant !== 0) parts.push(this.computed(constant(expression.constant)));
    return this.folded('addi', parts);
  }

  private computedFactor(factor: Factor): string {
    switch (factor.kind) {
      case 'size':
      case 'index':
        return this.ssaValue(factor);
      case 'floor':
        return this.folded('floordivsi', [
          this.computed(factor.dividend),
          this.computed(constant(factor.divisor)),
        ]);
      case 'select': {
        const operands = [
          this.decided(factor.condition),
          this.computed(factor.ifTrue),
          this.computed(factor.ifFalse),
        ];
        return this.define(`arith.select ${operands.join(', ')} : index`);
      }
      default:
        return this.folded(
          `${factor.kind}si`,
          factor.operands.map((operand) => this.computed(operand)),
        );
    }
  }

  private decided(condition: Condition): string {
    if (condition.kind === 'nonNegative') {
      return this.folded('cmpi sge,', [this.computed(condition.value), this.computed(constant(0))]);
    }
    if (condition.operands.length === 0) return this.define(`arith.constant ${condition.kind === 'and'}`);
    return this.folded(
      `${condition.kind}i`,
      condition.operands.map((operand) => this.decided(operand)),
      'i1',
    );
  }

  private folded(operation: string, values: readonly string[], type = 'index'): string {
    return values.reduce((a, b) => this.define(`arith.${operation} ${a}, ${b} : ${type}`));
  }
}

/**
 * One `func.func` that makes the program's accesses, with the sizes and then the arrays as arguments.
 * What the Affine dialect cannot express uses `scf`, `memref` and `arith`. The arithmetic is a placeholder.
 */
export function emitMlir(program: Program): string {
  return new Emitter(program).function();
}
