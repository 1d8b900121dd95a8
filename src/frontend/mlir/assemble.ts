import {
  add,
  constant,
  type Expression,
  type Replacement,
  scale,
  size,
  substitute,
  subtract,
} from '../../program/expression.js';
import {
  type Access,
  type ArrayDeclaration,
  accessesOf,
  type Program,
  type Statement,
} from '../../program/program.js';
import { expressionsIn } from '../../program/traversal.js';
import { sizesOf, usesIndex } from '../flat/offset.js';
import { ArrayShaper, type Use } from './arrays.js';
import { describeValue } from './describe.js';
import { NeedsValues } from './inputs.js';
import type { Definition } from './module.js';
import type { Reference } from './recorder.js';
import type { MlirReading } from './storage.js';
import type { Translator } from './translate.js';
import { integer, type Storage, type Value } from './values.js';

/** The chunks in the schedules of parallel loops. */
function chunksIn(body: readonly Statement[]): Expression[] {
  return body.flatMap((statement) => {
    if (statement.kind === 'access') return [];
    if (statement.kind === 'branch') return chunksIn([...statement.ifTrue, ...statement.ifFalse]);
    return [statement.parallel?.chunk ?? [], chunksIn(statement.body)].flat();
  });
}

/** Gives each name back as it is, or with `_2`, `_3` and so on if it has been given before. */
function uniqueNames(): (wanted: string) => string {
  const counts = new Map<string, number>();
  return (wanted) => {
    let name = wanted;
    while (counts.has(name)) {
      const count = (counts.get(wanted) ?? 1) + 1;
      counts.set(wanted, count);
      name = `${wanted}_${count}`;
    }
    counts.set(name, 1);
    return name;
  };
}

/**
 * Writes an extent in terms of the sizes that the program keeps, which are `used`. Any other size
 * gives way to its given value or to what the source asserts it to equal, or leaves the extent unknown.
 */
function extentResolver(
  { inputs }: MlirReading,
  used: ReadonlySet<string>,
): (extent: Expression | undefined) => Expression | undefined {
  const known = new Map<string, Expression>();
  for (const { name } of inputs.sizes) {
    const value = used.has(name) ? undefined : inputs.fix(name, 'no bound or subscript holds it');
    if (value !== undefined) known.set(name, constant(value));
  }
  const replace: Replacement = (leaf) => (leaf.kind === 'size' ? known.get(leaf.name) : undefined);
  const unknownsIn = (expression: Expression): string[] =>
    sizesOf(expression).filter((name) => !used.has(name));
  for (const asserted of inputs.zeros) {
    const zero = substitute(asserted, replace);
    const [name, another] = unknownsIn(zero);
    const term = zero.terms.find(({ factor }) => factor.kind === 'size' && factor.name === name);
    if (another || !term || Math.abs(term.coefficient) !== 1) continue;
    known.set(name, subtract(size(name), scale(zero, term.coefficient)));
  }
  return (extent) => {
    const resolved = extent && !usesIndex(extent) ? substitute(extent, replace) : undefined;
    return resolved && unknownsIn(resolved).length === 0 ? resolved : undefined;
  };
}

/** The subscripts as the source has them, with their extents, where both are known. */
function declaredOf(
  { view, subscripts, bytes, isSpeculative }: Reference,
  resolve: (extent: Expression | undefined) => Expression | undefined,
  used: ReadonlySet<string>,
): Access['declared'] {
  if (isSpeculative) return [];
  const expressionOf = (value: Value): Expression | undefined =>
    value.kind === 'integer' ? value.expression : undefined;
  const lastLane = constant(Math.ceil(bytes / view.elementBytes) - 1);
  return view.axes.flatMap((axis, k) => {
    const [subscript, extent] = [expressionOf(subscripts[k]), resolve(expressionOf(axis.extent))];
    if (!subscript || !extent || !sizesOf(subscript).every((name) => used.has(name))) return [];
    const isWide = k === view.axes.length - 1 && lastLane.constant > 0;
    return [subscript, ...(isWide ? [add(subscript, lastLane)] : [])].map((reached) => ({
      subscript: reached,
      extent,
    }));
  });
}

/** An access through a view goes by the array's name, and so is spelled in the array's subscripts. */
function spelling(
  name: string,
  { view, subscripts, loops }: Reference,
  inArray: readonly Expression[],
): string {
  const shown = view.isWhole ? subscripts : inArray.map(integer);
  return `${name}[${shown.map((subscript) => describeValue(subscript, loops)).join(', ')}]`;
}

/** The program that a translation found, with its arrays and sizes settled. */
export function assemble(
  kernel: Definition,
  body: readonly Statement[],
  translator: Translator,
  reading: MlirReading,
): Program {
  const { inputs } = reading;
  const { recorder, privates } = translator;
  recorder.refuseUnplaced();
  const usesOf = new Map<Storage, Use[]>();
  for (const access of accessesOf(body)) {
    const reference = recorder.references.get(access) as Reference;
    const { storage } = reference.view;
    if (!usesOf.get(storage)?.push([access, reference])) usesOf.set(storage, [[access, reference]]);
  }
  const bounding = new Set([...expressionsIn(body), ...chunksIn(body)].flatMap(sizesOf));
  const shaper = new ArrayShaper(reading, recorder, bounding);
  const shapes = [...usesOf].map(([storage, uses]) => ({ storage, uses, ...shaper.shapeOf(storage, uses) }));
  const used = new Set([
    ...bounding,
    ...shapes.flatMap(({ subscripts }) => subscripts.flat().flatMap(sizesOf)),
  ]);
  const strides = [...inputs.openStrides].filter((name) => used.has(name));
  if (strides.length > 0) {
    const blame = { sizes: strides, reason: 'it is a stride' };
    throw new NeedsValues('a bound or subscript depends on a stride that has no value', blame, kernel.span);
  }

  const resolve = extentResolver(reading, used);
  const claim = uniqueNames();
  const settled = new Map<Access, Access>();
  const arrays = shapes.map(({ storage, uses, ...shape }, array): ArrayDeclaration => {
    const { elementBytes, isRecovered } = shape;
    const name = claim(storage.name);
    for (const [at, [access, reference]] of uses.entries()) {
      const { view, bytes, isSpeculative } = reference;
      const subscripts = shape.subscripts[at];
      const isPlain = view.isWhole && !isRecovered && bytes === elementBytes && !isSpeculative;
      settled.set(access, {
        ...access,
        array,
        subscripts,
        text: spelling(name, reference, subscripts),
        ...(bytes !== elementBytes && { bytes }),
        ...(!isPlain && { declared: declaredOf(reference, resolve, used) }),
      });
    }
    const { alignment } = storage;
    const extents = shape.extents.map(resolve);
    return {
      name,
      elementBytes,
      extents,
      ...(isRecovered && { recovered: true }),
      ...(alignment && { alignment }),
    };
  });

  const positions = new Map(shapes.map(({ storage }, array) => [storage, array]));
  const rebuilt = (statement: Statement): Statement => {
    if (statement.kind === 'access') return settled.get(statement) as Access;
    if (statement.kind === 'branch') {
      return { ...statement, ifTrue: statement.ifTrue.map(rebuilt), ifFalse: statement.ifFalse.map(rebuilt) };
    }
    const privateArrays = privates.get(statement)?.flatMap((storage) => positions.get(storage) ?? []) ?? [];
    return {
      ...statement,
      body: statement.body.map(rebuilt),
      ...(privateArrays.length > 0 && { privateArrays }),
    };
  };
  const idle = reading.options.skip?.filter((name) => !recorder.skipped.has(name)) ?? [];
  const fixedSizes = inputs.fixedSizes();
  const otherInputs = [...reading.notes.assumed].flatMap((name) => (used.has(name) ? [] : { name }));
  return {
    name: kernel.name,
    source: kernel.span.source,
    sizes: inputs.sizes.filter(({ name }) => used.has(name)),
    ...(Object.keys(fixedSizes).length > 0 && { fixedSizes }),
    ...(otherInputs.length > 0 && { otherInputs }),
    arrays,
    body: body.map(rebuilt),
    notes: [...reading.notes.all(), ...inputs.notes()],
    ...(idle.length > 0 && {
      warnings: [`--skip names ${idle.join(', ')}, which the kernel does not access`],
    }),
  };
}
