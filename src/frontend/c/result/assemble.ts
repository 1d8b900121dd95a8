import { InputError } from '../../../program/diagnostics.js';
import { type Expression, substitute, substituteIn } from '../../../program/expression.js';
import {
  type Access,
  accessesOf,
  type Loop,
  type Program,
  type Statement,
} from '../../../program/program.js';
import type { Span } from '../../../program/source.js';
import { isAffine, sizesIn, sizesOf } from '../../flat/offset.js';
import type { Context, Reference } from '../context.js';
import { giveUpThreadNumber, onThreadZero, THREAD_CALL, threadSteps } from '../loops/thread-number.js';
import { checkContents } from '../memory/contents.js';
import { type Shape, shapeOf } from './arrays.js';
import { claim, type NamedSizes, nameSizes, otherInputsOf } from './sizes.js';
import type { Use } from './views.js';

/** The sizes that loop bounds use, and those that conditions use. */
function controllingSizes(
  body: readonly Statement[],
  found = { bounds: new Set<string>(), conditions: new Set<string>() },
): { bounds: Set<string>; conditions: Set<string> } {
  for (const statement of body) {
    if (statement.kind === 'loop') {
      for (const id of [statement.from, statement.to].flatMap(sizesOf)) found.bounds.add(id);
      controllingSizes(statement.body, found);
    } else if (statement.kind === 'branch') {
      for (const id of sizesOf(statement.condition)) found.conditions.add(id);
      controllingSizes([...statement.ifTrue, ...statement.ifFalse], found);
    }
  }
  return found;
}

/**
 * The program that a reading found, or `undefined` if it must be read again with fewer sizes.
 * `span` is where the kernel starts.
 */
export function assemble(context: Context, name: string, span: Span): Program | undefined {
  const { symbols, lessons, notes } = context;
  const revision = lessons.revision;
  checkContents(context);
  if (lessons.revision > revision) return undefined;
  const uses = new Map<string, Use[]>();
  const strides = new Set<string>();
  for (const access of accessesOf(context.output)) {
    const reference = context.references.get(access) as Reference;
    const { storage, subscripts } = reference.element;
    if (!uses.get(storage.id)?.push([access, reference])) uses.set(storage.id, [[access, reference]]);
    for (const id of sizesIn(subscripts.flat().filter((part) => !isAffine(part)))) strides.add(id);
  }
  const unmet = context.options.skip?.find((skipped) => !context.skipped.has(skipped));
  if (unmet !== undefined && !context.unit.mentions(context.unit.whole, [unmet]))
    throw new InputError(
      `the file has no array or function '${unmet}'`,
      'correct or remove it in --skip',
      span,
    );
  if (uses.size === 0) {
    const isFixed = [...symbols.table.values()].some(
      ({ id, name, value = 1 }) => symbols.given(name) !== undefined && (value < 1 || lessons.fixed.has(id)),
    );
    throw new InputError(
      `the kernel accesses no array${isFixed ? ' at these sizes' : ''}`,
      isFixed
        ? 'give sizes at which it runs'
        : 'scalars are taken to be registers; choose code that subscripts an array',
      span,
    );
  }
  const { bounds, conditions } = controllingSizes(context.output);
  for (const { id, optional } of symbols.table.values()) {
    if (optional && !bounds.has(id) && !strides.has(id)) symbols.fix(id);
  }
  if (lessons.revision > revision) return undefined;

  const used = new Set([...bounds, ...conditions]);
  const order = [...context.storages.keys()].filter((id) => uses.has(id));
  const shapes = order.map((id) => shapeOf(context, uses.get(id) ?? [], used));
  const placed = shapes.flatMap(({ placements }) => [...placements.values()]);
  if (used.has(THREAD_CALL) || !placed.every(({ subscripts }) => threadSteps(subscripts)))
    giveUpThreadNumber(context);
  if (lessons.revision > revision) return undefined;
  for (const { subscripts } of placed)
    for (const id of subscripts.map(onThreadZero).flatMap(sizesOf)) used.add(id);

  const named = nameSizes(context, used, bounds);
  const { rename, optional, ...sizes } = named;
  const taken = new Set<string>();
  const arrays = shapes.map(({ array }) => ({
    ...array,
    name: claim(taken, array.name),
    extents: array.extents.map(optional),
  }));
  const undeclared = arrays.filter((_, at) => uses.get(order[at])?.[0][1].element.type.kind === 'undeclared');
  if (undeclared.length > 0 && !context.options.elementBytes) {
    notes.add(
      `no type is declared for ${undeclared.map((array) => array.name).join(', ')}; elements are taken to be of 8 bytes`,
    );
  }
  for (const skipped of context.skipped) notes.add(`the accesses of ${skipped} are left out, as --skip asks`);
  const { assumed } = context.unit.preprocessed;
  if (assumed.size > 0)
    notes.add(
      `the tests of ${[...assumed].slice(0, 6).join(', ')} are read as for GCC on x86-64 Linux with no flags; change a macro with -D`,
    );
  const body = finish(context, order, shapes, named);
  const otherInputs = otherInputsOf(
    context,
    named,
    shapes.flatMap(({ array }) => array.extents),
  );
  const program: Program = {
    name,
    source: span.source,
    ...sizes,
    ...(otherInputs.length > 0 && { otherInputs }),
    arrays,
    body,
    notes: [...notes],
  };
  context.observer?.finished(program, rename);
  return program;
}

/** The output with its arrays and subscripts filled in, and the sizes under their names. */
function finish(
  context: Context,
  storages: readonly string[],
  shapes: readonly Shape[],
  { rename, optional }: NamedSizes,
): Statement[] {
  const arrayOf = new Map(
    shapes.flatMap((shape, at) => [...shape.placements.keys()].map((access) => [access, at] as const)),
  );
  const renamed = (expression: Expression): Expression => substitute(onThreadZero(expression), rename);
  const finishAccess = (access: Access): Access => {
    const array = arrayOf.get(access) as number;
    const { subscripts, declared, ...width } = shapes[array].placements.get(access) ?? access;
    const known = declared?.flatMap((own) => {
      const extent = optional(own.extent);
      return extent ? { subscript: renamed(own.subscript), extent } : [];
    });
    return {
      ...access,
      array,
      subscripts: subscripts.map(renamed),
      ...width,
      ...threadSteps(subscripts),
      ...(known && { declared: known }),
    };
  };
  const threadsOf = (loop: Loop): Pick<Loop, 'parallel' | 'privateArrays'> => {
    const ids = context.privates.get(loop);
    const privateArrays = ids?.size
      ? storages.flatMap((id, at) =>
          [...ids].some((own) => id === own || id.startsWith(`${own}.`)) ? at : [],
        )
      : [];
    const copies = privateArrays.length > 0 ? { privateArrays } : {};
    if (!loop.parallel?.chunk) return copies;
    const { chunk: written, ...schedule } = loop.parallel;
    const chunk = optional(written);
    if (!chunk) {
      const names = context.symbols.namesOf(sizesOf(written));
      context.notes.add(`the chunk of loop ${loop.name} is left out, until --size gives ${names}`);
    }
    return { ...copies, parallel: { ...schedule, ...(chunk && { chunk }) } };
  };
  const rebuild = (statement: Statement): Statement => {
    if (statement.kind === 'access') return finishAccess(statement);
    if (statement.kind === 'loop') {
      const [from, to] = [statement.from, statement.to].map(renamed);
      return { ...statement, from, to, body: statement.body.map(rebuild), ...threadsOf(statement) };
    }
    const [ifTrue, ifFalse] = [statement.ifTrue, statement.ifFalse].map((arm) => arm.map(rebuild));
    return { ...statement, condition: substituteIn(statement.condition, rename), ifTrue, ifFalse };
  };
  return context.output.map(rebuild);
}
