import { InputError, LIMITS } from '../../program/diagnostics.js';
import { constant, type Expression, index } from '../../program/expression.js';
import type { Access, ArrayDeclaration, Program, Statement } from '../../program/program.js';
import type { Sizes } from '../../program/sizes.js';
import type { Source, Span } from '../../program/source.js';
import { extentsOf } from './extents.js';
import { distinct, type Einsum, parseEinsum, type Subscripts } from './notation.js';
import { contractionPath, surviving, type Tree } from './path.js';

export interface EinsumOptions {
  /** One nest for all the operands, in place of pairwise steps. */
  readonly unsplit?: boolean;
  /** Indices from the outermost loop inwards, such as `ikj` or `batch,out`. Those left out come after them. */
  readonly order?: string;
  /** Extents that guide the choice of path. They stay symbolic, but for an extent of 0. */
  readonly sizes?: Sizes;
  /** 8 unless given. */
  readonly elementBytes?: number;
}

interface Tensor extends Subscripts {
  readonly name: string;
}

/** `result = Σ Π operands`, summed over the indices that the result lacks. */
interface Step {
  readonly operands: readonly Tensor[];
  readonly result: Tensor;
}

/** The extent assumed when none is given: large, so that the highest degree decides. */
const LARGE_EXTENT = 1000;

function textOf({ name, indices }: Tensor): string {
  return `${name}[${indices.join(', ') || 0}]`;
}

/** A to Z, then AA, AB and so on. */
function operandName(position: number): string {
  const letter = String.fromCharCode(65 + (position % 26));
  return position < 26 ? letter : operandName(Math.floor(position / 26) - 1) + letter;
}

/**
 * The subscripts of an intermediate. It keeps the layout of the operand of higher rank, with new
 * indices in the places of the summed ones: `X[i, j, k]` and `U[b, j]` give `T[i, b, k]`.
 */
function layoutOf([left, right]: readonly Tensor[], kept: readonly string[]): string[] {
  const base = distinct((right.indices.length > left.indices.length ? right : left).indices);
  const fresh = kept.filter((label) => !base.includes(label));
  const replaced = base.flatMap((label) => (kept.includes(label) ? label : fresh.splice(0, 1)));
  return [...replaced, ...fresh];
}

function stepsOf(tree: Tree, inputs: readonly Tensor[], output: Tensor): Step[] {
  const steps: Step[] = [];
  const pending = new Set(inputs);
  const contract = (node: Tree): Tensor => {
    if (typeof node === 'number') return inputs[node];
    const operands = node.map(contract);
    for (const operand of operands) pending.delete(operand);
    const kept = surviving(
      operands.map((operand) => operand.indices),
      [output, ...pending].map((other) => other.indices),
    );
    const indices = layoutOf(operands, kept);
    const start = Math.min(...operands.map(({ span }) => span.start));
    const end = Math.max(...operands.map(({ span }) => span.end));
    const result =
      node === tree
        ? output
        : { name: `T${steps.length + 1}`, indices, span: { ...output.span, start, end } };
    pending.add(result);
    steps.push({ operands, result });
    return result;
  };
  contract(tree);
  return steps;
}

/** The steps, and a sentence on how they were chosen. */
function plan(
  einsum: Einsum,
  given: ReadonlyMap<string, number>,
  unsplit: boolean,
): { steps: Step[]; notes: string[] } {
  const inputs = einsum.operands.map((operand, k) => ({ ...operand, name: operandName(k) }));
  const output = { ...einsum.output, name: 'out' };
  const equation = ({ operands, result }: Step): string =>
    `${textOf(result)} += ${operands.map(textOf).join(' * ')}`;
  if (unsplit || inputs.length <= 2) {
    const step = { operands: inputs, result: output };
    return { steps: [step], notes: [`One nest: ${equation(step)}`] };
  }
  const logarithms = [...given.values()].map((value) => Math.log(Math.max(1, value)));
  const typical = given.size ? Math.exp(logarithms.reduce((a, b) => a + b) / given.size) : LARGE_EXTENT;
  const operands = inputs.map(({ indices }) => indices);
  const { tree, optimal } = contractionPath(operands, output.indices, (label) => given.get(label) ?? typical);
  const steps = stepsOf(tree, inputs, output);
  const how = optimal ? 'with the fewest accesses' : 'chosen greedily';
  const when = given.size ? 'at the given sizes' : 'for equal, large extents';
  const heading = `Contraction path, ${how} ${when} (--unsplit makes one nest):`;
  return { steps, notes: [heading, ...steps.map((step, k) => `Step ${k + 1}: ${equation(step)}`)] };
}

function parseOrder(order: string, labels: readonly string[]): string[] {
  const words = order.split(/[\s,]+/).filter(Boolean);
  const hasWords = labels.some((label) => label.length > 1);
  const wanted = hasWords ? words : [...words.join('')];
  for (const [at, label] of wanted.entries()) {
    if (labels.includes(label) && wanted.indexOf(label) === at) continue;
    const fault = labels.includes(label)
      ? `${label} twice`
      : `'${label}', which is not an index of the einsum`;
    throw new InputError(
      `the loop order names ${fault}`,
      `list indices outermost first, as in --order ${labels.join(hasWords ? ',' : '')}`,
    );
  }
  return wanted;
}

type Extent = (label: string) => Expression;

function nest(labels: readonly string[], body: Statement[], extent: Extent, span: Span): Statement[] {
  return labels.reduceRight<Statement[]>(
    (inner, name) => [
      { kind: 'loop', name, from: constant(0), to: extent(name), step: 1, body: inner, span },
    ],
    body,
  );
}

/** The loops of one step. The result is zeroed just before the outermost summed loop. */
function statementsOf(
  { operands, result }: Step,
  order: readonly string[],
  tensors: readonly Tensor[],
  extent: Extent,
): Statement[] {
  const own = distinct([result, ...operands].flatMap(({ indices }) => indices));
  const loops = distinct([...order.filter((label) => own.includes(label)), ...own]);
  if (loops.length > LIMITS.loopDepth) {
    const message = `computing ${result.name} takes more than ${LIMITS.loopDepth} nested loops`;
    throw new InputError(message, 'use fewer indices, or leave out --unsplit', result.span);
  }
  const access = (tensor: Tensor, write: boolean, around: readonly string[]): Access => ({
    kind: 'access',
    array: tensors.indexOf(tensor),
    subscripts: tensor.indices.length
      ? tensor.indices.map((label) => index(around.indexOf(label)))
      : [constant(0)],
    write,
    text: textOf(tensor),
    span: tensor.span,
  });
  const isKept = (label: string): boolean => result.indices.includes(label);
  const firstSummed = loops.findIndex((label) => !isKept(label));
  const outer = firstSummed < 0 ? loops : loops.slice(0, firstSummed);
  const inner = loops.slice(outer.length);
  const zero = access(result, true, loops.filter(isKept));
  const update = [
    ...[result, ...operands].map((tensor) => access(tensor, false, loops)),
    access(result, true, loops),
  ];
  const { span } = result;
  return nest(
    outer,
    [...nest(inner.filter(isKept), [zero], extent, span), ...nest(inner, update, extent, span)],
    extent,
    span,
  );
}

/** Reads an einsum in the notation of NumPy or of einops. The extent of index `i` is the size `ni`. */
export function readEinsum(source: Source, options: EinsumOptions = {}): Program {
  const { elementBytes = 8 } = options;
  if (!Number.isSafeInteger(elementBytes) || elementBytes < 1) {
    throw new InputError(
      `an element of ${elementBytes} bytes is not possible`,
      'give a whole number, such as 4 or 8',
    );
  }
  const einsum = parseEinsum(source);
  const labels = distinct(einsum.operands.flatMap(({ indices }) => indices)).sort();
  const { extent, given, notes: fixing, ...inputs } = extentsOf(labels, options.sizes ?? {});
  const order = parseOrder(options.order ?? '', labels);
  const { steps, notes } = plan(einsum, given, options.unsplit ?? false);
  const tensors = [...new Set(steps.flatMap(({ operands, result }) => [...operands, result]))];
  const declare = ({ name, indices }: Tensor): ArrayDeclaration => ({
    name,
    elementBytes,
    extents: indices.length ? indices.map(extent) : [constant(1)],
  });
  return {
    name: 'einsum',
    source,
    ...inputs,
    arrays: tensors.map(declare),
    body: steps.flatMap((step) => statementsOf(step, order, tensors, extent)),
    notes: [...notes, ...fixing],
    ...(einsum.warning && { warnings: [einsum.warning] }),
  };
}
