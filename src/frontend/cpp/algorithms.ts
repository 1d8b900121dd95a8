/** The functions of the standard library that are modelled: each algorithm is the loop that it stands for. */

import { callFunction, callOperand, loaded } from '../c/calls/calls.js';
import { libraryCall } from '../c/calls/library.js';
import type { Context } from '../c/context.js';
import { operandValue } from '../c/expressions/expressions.js';
import { operate } from '../c/expressions/operators.js';
import { countIn, elementOfArgument, sweep } from '../c/loops/sweeps.js';
import { store } from '../c/memory/accesses.js';
import { constructed, itemsOf, listOf, moved } from '../c/memory/objects.js';
import { addressOf } from '../c/memory/places.js';
import type { Name, Node } from '../c/text/syntax.js';
import { decayed, typeOf } from '../c/types/types.js';
import {
  type Argument,
  INERT,
  isPlace,
  LONG,
  numeric,
  type Operand,
  unknown,
  type Value,
} from '../c/values.js';
import { newObject } from './expressions.js';
import { containerMethod } from './methods.js';
import { isStandard, methodsOf } from './names.js';
import { pairOf } from './standard.js';
import { isType, templateArguments } from './templates.js';

/** What an algorithm does in one iteration. Arguments are named by their positions in the call. */
interface Step {
  readonly count: number;
  /** The element that an iterator has reached; or one that lies as far before it, counting from -1. */
  at(iterator: number): Argument;
  before(iterator: number): Argument;
  argument(position: number): Argument;
  read(element: Argument): Value;
  write(element: Argument, value?: Value): void;
  swap(a: Argument, b: Argument): void;
  /** Calls a function that the algorithm was handed. `undefined` stands for a value that is not followed. */
  call(callee: number, ...args: (Argument | undefined)[]): Value;
}

interface Algorithm {
  /** The fewest arguments that it takes. */
  readonly arity: number;
  step(step: Step): unknown;
  /** The iterator that it gives back, moved on past what it has written. */
  output?(count: number): number;
  /** Whether it takes two elements at each step. */
  readonly isHalved?: boolean;
}

const fill = (s: Step): void => s.write(s.at(0), s.read(s.argument(2)));
const copy: Algorithm = { arity: 3, step: (s) => s.write(s.at(2), s.read(s.at(0))), output: () => 2 };
const forEach: Algorithm = { arity: 3, step: (s) => s.call(2, s.at(0)) };
const fold = (s: Step): Value => (s.count > 3 ? s.call(3, undefined, s.at(0)) : s.read(s.at(0)));
const search: Algorithm = { arity: 2, step: (s) => s.read(s.at(0)) };
const scan: Algorithm = { arity: 3, step: (s) => s.write(s.at(2), fold(s)), output: () => 2 };
const dot = (s: Step): unknown =>
  s.count > 5
    ? s.call(4, undefined, { ...s.argument(5), operand: s.call(5, s.at(0), s.at(2)) })
    : [0, 2].map((own) => s.read(s.at(own)));

const ALGORITHMS: Readonly<Record<string, Algorithm>> = {
  fill: { arity: 3, step: fill },
  fill_n: { arity: 3, step: fill, output: () => 0 },
  iota: { arity: 3, step: (s) => s.write(s.at(0)) },
  generate: { arity: 3, step: (s) => s.write(s.at(0), s.call(2)) },
  copy,
  copy_n: copy,
  copy_backward: { arity: 3, step: (s) => s.write(s.before(2), s.read(s.before(1))) },
  reverse_copy: { ...copy, step: (s) => s.write(s.at(2), s.read(s.before(1))) },
  reverse: { arity: 2, step: (s) => s.swap(s.at(0), s.before(1)), isHalved: true },
  swap_ranges: { arity: 3, step: (s) => s.swap(s.at(0), s.at(2)) },
  for_each: forEach,
  for_each_n: forEach,
  transform: {
    arity: 4,
    step: (s) =>
      s.count > 4 ? s.write(s.at(3), s.call(4, s.at(0), s.at(2))) : s.write(s.at(2), s.call(3, s.at(0))),
    output: (count) => (count > 4 ? 3 : 2),
  },
  accumulate: { arity: 3, step: fold },
  reduce: { arity: 2, step: fold },
  inner_product: { arity: 4, step: dot },
  transform_reduce: {
    arity: 4,
    step: (s) =>
      s.count === 5 ? s.call(3, undefined, { ...s.argument(4), operand: s.call(4, s.at(0)) }) : dot(s),
  },
  partial_sum: scan,
  inclusive_scan: scan,
  min_element: search,
  max_element: search,
};

/** Exchanges two values. Containers and objects only exchange their memory. */
export function swap(context: Context, a: Argument, b: Argument, node: Node): Value {
  if (!isPlace(a.operand) || !isPlace(b.operand))
    throw context.refuse(
      `cannot tell what ${context.unit.quote(node)} exchanges`,
      unknown('an argument is no variable or element', 'name both'),
      node.span,
    );
  const [x, y] = loaded(context, [a, b]).map(({ operand }) => moved(operand));
  store(context, a.operand, y, a.node);
  store(context, b.operand, x, b.node);
  return unknown('swap returns no value');
}

/** `v.begin()` or the like, on a container of the library or of the file. */
export function memberOfRange(
  context: Context,
  range: Argument,
  name: string,
  node: Node,
): Value | undefined {
  const { operand } = range;
  const methods = operand.kind === 'element' ? methodsOf(context, operand.type, name, operand) : [];
  const result =
    methods.length > 0
      ? callFunction(context, methods, [], node)
      : containerMethod(context, range, name, [], node);
  return result && operandValue(context, { node, operand: result });
}

/** What an iterator gives at a position. One of `views::iota` is an integer, and gives itself. */
export function itemAt(context: Context, first: Argument, position: Value): Argument {
  const { node, operand } = first;
  return operand.kind === 'number'
    ? { node, operand: operate(context, operand, '+', position, node) }
    : elementOfArgument(context, first, position);
}

function algorithm(context: Context, name: string, written: readonly Argument[], node: Node): Operand {
  const { step, output, isHalved } = ALGORITHMS[name];
  const args = written.map((own) =>
    typeOf(own.operand)?.kind === 'struct' ? own : loaded(context, [own])[0],
  );
  const read = (own: Argument): Value => operandValue(context, own);
  const calculate = (a: Value, operator: string, b: Value): Value => operate(context, a, operator, b, node);
  const [begin, end] = args.slice(0, 2).map(read);
  const reason = [begin, end].find((own) => own.kind === 'unknown');
  const length = reason ?? (name.endsWith('_n') ? end : calculate(end, '-', begin));
  const count = countIn(context, isHalved ? calculate(length, '/', numeric(2)) : length, node);
  const data = { ...unknown(`${context.unit.quote(node)} is computed from memory`), data: true };
  sweep(context, node, count, (position) => {
    step({
      count: args.length,
      at: (iterator) => itemAt(context, args[iterator], position),
      before: (iterator) => itemAt(context, args[iterator], calculate(numeric(-1), '-', position)),
      argument: (at) => args[at],
      read,
      write: ({ node: own, operand }, value = data) =>
        void (isPlace(operand) && store(context, operand, value, own)),
      swap: (a, b) => void swap(context, a, b, node),
      call(callee, ...given) {
        const own = given.map((argument) => argument ?? { node, operand: data });
        return read({ node, operand: callOperand(context, args[callee], own, node) });
      },
    });
    return undefined;
  });
  if (output) return calculate(read(args[output(args.length)]), '+', numeric(count, LONG));
  // The extreme element has just been read, so reading it again counts for nothing.
  return name.endsWith('_element') ? { ...data, type: INERT } : data;
}

/** The result of a call, if it is of a function of the C++ library that is modelled. */
export function standardCall(
  context: Context,
  name: Name,
  written: readonly Argument[],
  node: Node,
): Operand | undefined {
  const { text, qualifiers } = name;
  const isQualified = isStandard(context, name);
  if (!isQualified && (qualifiers.length > 0 || context.prototypes.has(text))) return undefined;
  const [first, second, third] = written;
  const [explicit] = /^make_/.test(text) && name.arguments ? templateArguments(context, name.arguments) : [];
  if (written.length === 1) {
    if (text === 'forward' || text === 'ref' || text === 'cref' || text === 'as_const') return first.operand;
    if (text === 'move') return moved(operandValue(context, first));
    if (text === 'addressof' && isPlace(first.operand)) return addressOf(context, first.operand, node);
    if (/^(c?begin|c?end|s?size|data|empty)$/.test(text)) return memberOfRange(context, first, text, node);
  }
  if (/^make_(unique|shared)/.test(text) && explicit && isType(explicit)) {
    const isMany = explicit.kind === 'array' && !explicit.isValue;
    const count = isMany && first ? operandValue(context, first) : undefined;
    return newObject(
      context,
      isMany ? explicit.of : explicit,
      count,
      text.endsWith('overwrite') ? undefined : count ? [] : written,
      node,
    );
  }
  const types = text === 'make_pair' ? written.flatMap(({ operand }) => typeOf(operand) ?? []) : [];
  if (types.length === 2)
    return constructed(context, pairOf(context, decayed(types[0]), decayed(types[1])), listOf(written), node);
  if (text === 'swap' && written.length === 2) return swap(context, first, second, node);
  const listed = /^(min|max)$/.test(text) && written.length === 1 ? itemsOf(first.operand) : undefined;
  const extreme = (own: string, a: Argument, b: Argument): Argument => ({
    node,
    operand: libraryCall(context, own, loaded(context, [a, b]), node) ?? unknown('it compares addresses'),
  });
  if (listed?.length) return listed.reduce((a, b) => extreme(text, a, b)).operand;
  if (text === 'clamp' && third) return extreme('min', extreme('max', first, second), third).operand;
  if (text === 'iota' && written.length === 2 && qualifiers.some((own) => own.text === 'views')) {
    const [from, to] = loaded(context, written).map(({ operand }) => operand);
    const count = countIn(context, operate(context, to, '-', from, node), node);
    return from.kind === 'number'
      ? { ...unknown('it is a range'), range: { first: from, count } }
      : undefined;
  }
  if (!Object.hasOwn(ALGORITHMS, text) || !first) return undefined;
  let args =
    typeOf(first.operand) === INERT &&
    qualifiers.length < 2 &&
    context.unit.mentions(first.node, ['execution', 'par', 'seq', 'par_unseq'])
      ? written.slice(1)
      : written;
  if (qualifiers.some((own) => own.text === 'ranges') && args.length < ALGORITHMS[text].arity) {
    const ends = ['begin', 'end'].map(
      (own) => memberOfRange(context, first, own, node) ?? unknown('it is no range'),
    );
    args = [...ends.map((operand) => ({ node: first.node, operand })), ...args.slice(1)];
  }
  // A string is no array of the kernel.
  return args.length < ALGORITHMS[text].arity || typeOf(args[0].operand) === INERT
    ? undefined
    : algorithm(context, text, args, node);
}
