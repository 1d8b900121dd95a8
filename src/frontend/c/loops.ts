import { InputError, LIMITS } from '../../program/diagnostics.js';
import {
  add,
  type Condition,
  constant,
  type Expression,
  floorDivide,
  index,
  same,
  scale,
  select,
  size,
  truthOf,
} from '../../program/expression.js';
import type { Loop, Statement } from '../../program/program.js';
import {
  affine,
  constantOf,
  equal,
  isZero,
  lift,
  minus,
  type Offset,
  plus,
  sizesIn,
  times,
  usesIndex,
} from '../flat/offset.js';
import { ALWAYS, asExpression, truth } from './arithmetic.js';
import { boundsOf, finalIndex, type Range } from './bounds.js';
import { readArm } from './branches.js';
import { type Context, Scope } from './context.js';
import { evaluate, evaluateStatement, operate } from './expressions.js';
import { execute } from './statements.js';
import { descendants, type Node, operatorOf, optional, required, unparenthesized } from './syntax.js';
import { cover } from './tokens.js';
import { INT, type Numeric, numeric, unknown, type Value, type Variable } from './values.js';
import { carriedValue, mayBeInteger, variableNamed } from './variables.js';

/** A variable that a loop's header advances by a fixed amount. */
interface Counter {
  readonly variable: Variable;
  readonly start: Value;
  readonly step: Numeric;
  readonly node: Node;
}

const LOOP_FORM = 'write it as for (i = start; i < end; i += step)';

/** Reads a `for`. Its index is the first variable that the header steps and the test mentions. */
export function forLoop(context: Context, node: Node): void {
  const initializer = optional(node, 'initializer');
  if (initializer?.type === 'declaration') execute(context, initializer);
  else if (initializer) evaluateStatement(context, initializer);
  const test = optional(node, 'condition');
  if (!test) throw new InputError('this loop has no condition', LOOP_FORM, node.span);
  const update = optional(node, 'update');
  const countdown = update ? undefined : countdownIn(test);

  const carried = context.lessons.carried.get(node) ?? new Set<string>();
  context.lessons.carried.set(node, carried);
  const targets = stepsIn(update ?? countdown, node).map((step) => ({
    step,
    variable: targetOf(context, step),
  }));
  const forgetCarried = (): void => {
    for (const id of carried) {
      const variable = context.variables.get(id);
      if (variable && !variable.counting) context.set(variable, carriedValue(variable));
    }
  };
  const starts = targets.map(({ variable }) => variable.value);
  for (const { variable } of targets) context.set(variable, carriedValue(variable));
  forgetCarried();
  const counters = targets.map(({ variable, step }, at) => ({
    variable,
    start: starts[at],
    step: stepOf(context, variable, step),
    node: step,
  }));
  const tested = new Set(
    [...descendants(test)].filter((n) => n.type === 'identifier').map((n) => n.token.text),
  );
  const main = counters.find(({ variable }) => tested.has(variable.name));
  if (!main || new Set(counters.map(({ variable }) => variable)).size < counters.length) {
    throw new InputError(
      'the condition of this loop does not test an index that is stepped once',
      LOOP_FORM,
      test.span,
    );
  }
  const { from, step } = startOf(context, main);
  const depth = context.loops.length;
  if (initializer && context.unit.assigned(initializer).has(main.variable.name))
    context.indices.add(main.variable.id);
  /** Sets every counter to what it is when the index has the given value. */
  const advanceTo = (value: Offset): void => {
    const moved = minus(value, lift(from));
    for (const counter of counters) {
      const own = numeric(value, indexType(main.variable));
      context.set(counter.variable, counter === main ? own : follow(context, counter, moved, step));
    }
  };

  advanceTo(lift(index(depth)));
  const factors = isZero(from) && step === 1 ? factorsOf(context, test, depth) : undefined;
  let end: Offset;
  if (factors) {
    // Up to n*m in one loop is up to n and up to m in two, which is affine.
    const digits = factors.map((to, at) => ({ name: `${main.variable.name}${at}`, from, to, step }));
    advanceTo(
      factors.reduce<Offset>((sum, to, at) => plus(times(sum, lift(to)) ?? [], lift(index(depth + at))), []),
    );
    readBody(context, node, digits, carried, counters, undefined);
    end = factors.reduce<Offset>((product, to) => times(product, lift(to)) ?? [], lift(constant(1)));
  } else {
    const { to, entry } = boundsOf(context, test, main.variable, { from, step }, !!countdown);
    // The body of `for (i = n; i-- > 0;)` sees the index after the step.
    const shift = constant(countdown ? step : 0);
    const range = { from: add(from, shift), to: add(to, shift), step };
    advanceTo(lift(index(depth)));
    readBody(context, node, [{ name: main.variable.name, ...range }], carried, counters, entry);
    const isLocal = counters.every(({ variable }) => context.names.variables.get(variable.name) === variable);
    end = lift(isLocal ? from : add(select(entry, finalIndex(context, { from, to, step }), from), shift));
  }
  forgetCarried();
  advanceTo(end);
  for (const { variable } of counters) variable.value = context.bounded(variable.value, node);
}

function readBody(
  context: Context,
  node: Node,
  ranges: readonly (Range & { name: string })[],
  carried: Set<string>,
  counters: readonly Counter[],
  entry: Condition | undefined,
): void {
  if (context.loops.length + ranges.length > LIMITS.loopDepth) {
    throw new InputError(
      `loops are nested more than ${LIMITS.loopDepth} deep`,
      'analyse the inner loops alone',
      node.span,
    );
  }
  const span = cover(node.token.span, context.unit.tokens[required(node, 'body').first - 1].span);
  const loops = ranges.map((range): Loop => ({ kind: 'loop', ...range, body: [], span }));
  const guarded = entry && truthOf(entry) !== true ? entry : undefined;
  const facts = loops.reduce(
    (known, loop) => known.and(loop),
    guarded ? context.facts.and(guarded) : context.facts,
  );
  const body: Statement[] = [];
  for (const { variable } of counters) variable.counting = true;
  context.loops.push(...ranges.map(() => carried));
  const locals = new Set<string>();
  context.using({ output: body, facts, locals }, () => execute(context, required(node, 'body')));
  context.loops.length -= ranges.length;
  for (const { variable } of counters) variable.counting = false;
  for (const id of locals) context.locals.add(id);
  if (body.length === 0) return;
  const nest = loops.reduceRight<readonly Statement[]>((inner, header) => {
    const loop = { ...header, body: inner };
    context.privates.set(loop, locals);
    return [loop];
  }, body);
  context.output.push(
    guarded ? { kind: 'branch', condition: guarded, ifTrue: nest, ifFalse: [], span } : nest[0],
  );
}

/** The `i--` of `i-- > 0`, or of a test that is only `i--`. */
function countdownIn(test: Node): Node | undefined {
  const left = unparenthesized(test.type === 'binary_expression' ? required(test, 'left') : test);
  const isPostfix = left.type === 'update_expression' && required(left, 'argument').first === left.first;
  return isPostfix && operatorOf(left) === '--' && !/&&|\|\|/.test(operatorOf(test) ?? '') ? left : undefined;
}

function stepsIn(update: Node | undefined, loop: Node): Node[] {
  if (!update) throw new InputError('the header of this loop steps no index', LOOP_FORM, loop.span);
  const node = unparenthesized(update);
  return node.type === 'comma_expression' ? node.children.flatMap((child) => stepsIn(child, loop)) : [node];
}

function targetOf(context: Context, step: Node): Variable {
  const written = /^(update|assignment)_expression$/.test(step.type)
    ? (optional(step, 'left') ?? optional(step, 'argument'))
    : undefined;
  const target = written && unparenthesized(written);
  if (target?.type !== 'identifier' || target.macro) {
    throw new InputError(`${context.unit.quote(step)} does not step a variable`, LOOP_FORM, step.span);
  }
  const variable = variableNamed(context, target.token.text);
  if (!variable.counting) return variable;
  throw new InputError(
    `${variable.name} is already the index of an enclosing loop`,
    'give this loop an index of its own',
    step.span,
  );
}

/** What the step adds to the variable, found by running it on a placeholder. */
function stepOf(context: Context, variable: Variable, step: Node): Numeric {
  const placeholder = lift(index(LIMITS.loopDepth));
  const stand: Variable = {
    ...variable,
    type: { ...INT, bits: 64 },
    value: numeric(placeholder),
    depth: LIMITS.loopDepth,
  };
  const names = new Scope(context.names);
  names.variables.set(variable.name, stand);
  const arm = context.using({ names }, () =>
    readArm(context, truth(ALWAYS), () => evaluateStatement(context, step)),
  );
  const after = arm.assigned.get(stand) ?? stand.value;
  const what = `${context.unit.quote(step)} is not a constant step`;
  if (after.kind !== 'number')
    throw context.refuse(what, after.kind === 'unknown' ? after : unknown('it is no number'), step.span);
  const amount = minus(after.value, placeholder);
  if (arm.body.length > 0 || arm.assigned.size > 1 || amount.some(({ factor }) => usesIndex(factor))) {
    throw new InputError(what, LOOP_FORM, step.span);
  }
  return numeric(amount);
}

function indexType({ type }: Variable): Numeric['type'] {
  return type.kind === 'integer' ? type : INT;
}

function startOf(
  context: Context,
  { variable, start, step: amount, node }: Counter,
): { from: Expression; step: number } {
  if (!mayBeInteger(variable.type) || start.kind === 'pointer') {
    throw new InputError(
      `the index ${variable.name} is not an integer`,
      'count with an integer, and compute it from that',
      node.span,
    );
  }
  const from = asExpression(context, start, node);
  if ('kind' in from)
    throw context.refuse(`the first value of ${variable.name} is not affine`, from, node.span);
  const step = constantOf(amount.value);
  if (step) return { from, step };
  const why = unknown(step === 0 ? 'it adds zero' : 'it adds a size', LOOP_FORM, sizesIn(amount.value));
  throw context.refuse(`${context.unit.quote(node)} is not a constant step`, why, node.span);
}

/** A second counter, such as `j` in `i++, j--`, once the index has moved by `moved`. */
function follow(
  context: Context,
  { start, step: amount, variable, node }: Counter,
  moved: Offset,
  step: number,
): Value {
  const distance = affine(moved);
  const trips =
    step === 1 ? moved : distance && lift(floorDivide(scale(distance, Math.sign(step)), Math.abs(step)));
  const offset = trips && times(trips, amount.value);
  const isNarrow = variable.type.kind === 'integer' && variable.type.bits < 16;
  return offset && !isNarrow ? operate(context, start, '+', numeric(offset), node) : carriedValue(variable);
}

/** The sizes `n` and `m` of a test `i < n * m`. */
function factorsOf(context: Context, test: Node, depth: number): Expression[] | undefined {
  if (operatorOf(test) !== '<' || test.type !== 'binary_expression') return undefined;
  const read = (): Value[] => ['left', 'right'].map((side) => evaluate(context, required(test, side)));
  const { result, body, assigned } = readArm(context, truth(ALWAYS), () =>
    context.using({ outside: true }, read),
  );
  const [left, right] = result;
  if (left.kind !== 'number' || right.kind !== 'number' || body.length > 0 || assigned.size > 0)
    return undefined;
  const [part] = right.value;
  const isIndex = equal(left.value, lift(index(depth))) && left.denominator * right.denominator === 1;
  if (!isIndex || right.value.length !== 1 || part.sizes.length < 2 || !same(part.factor, constant(1)))
    return undefined;
  return part.sizes.map(size);
}
