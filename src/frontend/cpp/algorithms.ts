/** The functions of the standard library that are modelled: each algorithm is the loop that it stands for. */
import { store } from '../c/accesses.js';
import { callFunction, callOperand, loaded } from '../c/calls.js';
import type { Context } from '../c/context.js';
import { operandValue } from '../c/expressions.js';
import { libraryCall } from '../c/library.js';
import { itemsOf, moved } from '../c/objects.js';
import { operate } from '../c/operators.js';
import { addressOf } from '../c/places.js';
import { countIn, elementOfArgument, sweep } from '../c/sweeps.js';
import type { Name, Node } from '../c/syntax.js';
import { typeOf } from '../c/types.js';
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
import { isType, templateArguments } from './templates.js';

/** For each algorithm, the fewest arguments that it takes. */
const ARITIES: Readonly<Record<string, number>> = {
  fill: 3,
  fill_n: 3,
  copy: 3,
  copy_n: 3,
  iota: 3,
  generate: 3,
  for_each: 3,
  for_each_n: 3,
  transform: 4,
  accumulate: 3,
  reduce: 2,
  inner_product: 4,
  swap_ranges: 3,
  min_element: 2,
  max_element: 2,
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

function algorithm(context: Context, name: string, args: readonly Argument[], node: Node): Operand {
  const isCounted = name.endsWith('_n');
  const isObject = ({ operand }: Argument): boolean => typeOf(operand)?.kind === 'struct';
  const [first, second, third, fourth, fifth] = args.map((own) =>
    isObject(own) ? own : loaded(context, [own])[0],
  );
  const [begin, end] = [first, second].map((own) => operandValue(context, own));
  const reason = [begin, end].find((own) => own.kind === 'unknown');
  const count = countIn(context, reason ?? (isCounted ? end : operate(context, end, '-', begin, node)), node);
  const data = { ...unknown(`${context.unit.quote(node)} is computed from memory`), data: true };
  const put = ({ node: own, operand }: Argument, value: Value): void =>
    void (isPlace(operand) && store(context, operand, value, own));
  const apply = (callee: Argument, ...own: Argument[]): Value =>
    operandValue(context, { node, operand: callOperand(context, callee, own, node) });
  sweep(context, node, count, (position) => {
    const at = (iterator: Argument): Argument => itemAt(context, iterator, position);
    if (/^(fill|iota)/.test(name)) put(at(first), name === 'iota' ? data : operandValue(context, third));
    else if (name === 'generate') put(at(first), apply(third));
    else if (name.startsWith('copy')) put(at(third), operandValue(context, at(first)));
    else if (name.startsWith('for_each')) apply(third, at(first));
    else if (name === 'swap_ranges') swap(context, at(first), at(third), node);
    else if (name === 'transform' && fifth) put(at(fourth), apply(fifth, at(first), at(third)));
    else if (name === 'transform') put(at(third), apply(fourth, at(first)));
    else if (name === 'inner_product') loaded(context, [at(first), at(third)]);
    else if (fourth) apply(fourth, { node, operand: data }, at(first));
    else operandValue(context, at(first));
    return undefined;
  });
  const output =
    name === 'fill_n'
      ? first
      : name === 'transform' && fifth
        ? fourth
        : /^(copy|transform)/.test(name)
          ? third
          : undefined;
  if (output) return operate(context, operandValue(context, output), '+', numeric(count, LONG), node);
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
    const count = explicit.kind === 'array' && first ? operandValue(context, first) : undefined;
    return newObject(
      context,
      explicit.kind === 'array' ? explicit.of : explicit,
      count,
      text.endsWith('overwrite') ? undefined : count ? [] : written,
      node,
    );
  }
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
  if (!Object.hasOwn(ARITIES, text) || !first) return undefined;
  let args =
    typeOf(first.operand) === INERT &&
    qualifiers.length < 2 &&
    context.unit.mentions(first.node, ['execution', 'par', 'seq', 'par_unseq'])
      ? written.slice(1)
      : written;
  if (qualifiers.some((own) => own.text === 'ranges') && args.length < ARITIES[text]) {
    const ends = ['begin', 'end'].map(
      (own) => memberOfRange(context, first, own, node) ?? unknown('it is no range'),
    );
    args = [...ends.map((operand) => ({ node: first.node, operand })), ...args.slice(1)];
  }
  // A string is no array of the kernel.
  return args.length < ARITIES[text] || typeOf(args[0].operand) === INERT
    ? undefined
    : algorithm(context, text, args, node);
}
