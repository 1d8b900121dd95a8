import { InputError } from '../../program/diagnostics.js';
import {
  type Condition,
  type Expression,
  type Replacement,
  size,
  substitute,
  substituteIn,
} from '../../program/expression.js';
import {
  type Access,
  type ArrayDeclaration,
  accessesOf,
  type Program,
  type Size,
  type Statement,
} from '../../program/program.js';
import type { Span } from '../../program/source.js';
import { isAffine, sizesIn, sizesOf, usesIndex } from '../flat/offset.js';
import { type Shape, shapeOf } from './arrays.js';
import type { Context, Reference } from './context.js';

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

/** `name`, or the first of `name_2`, `name_3`, ... that is free. */
function claim(taken: Set<string>, name: string): string {
  let unique = name;
  for (let n = 2; taken.has(unique); n++) unique = `${name}_${n}`;
  taken.add(unique);
  return unique;
}

/**
 * The program that a reading found, or `undefined` if it must be read again with fewer sizes.
 * `span` is where the kernel starts.
 */
export function assemble(context: Context, name: string, span: Span): Program | undefined {
  const { symbols, lessons, notes } = context;
  const revision = lessons.revision;
  const uses = new Map<string, [Access, Reference][]>();
  const strides = new Set<string>();
  for (const access of accessesOf(context.output)) {
    const reference = context.references.get(access) as Reference;
    const { storage, subscripts } = reference.element;
    if (!uses.get(storage.id)?.push([access, reference])) uses.set(storage.id, [[access, reference]]);
    for (const id of sizesIn(subscripts.flat().filter((part) => !isAffine(part)))) strides.add(id);
  }
  if (uses.size === 0) {
    throw new InputError(
      'the kernel accesses no array',
      'scalars are taken to be registers; choose code that subscripts an array',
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
  if (lessons.revision > revision) return undefined;
  for (const shape of shapes)
    for (const id of [...shape.subscripts.values()].flat().flatMap(sizesOf)) used.add(id);

  const taken = new Set<string>();
  const names = new Map<string, string>();
  const listed = [...symbols.table.values()].filter(({ id }) => used.has(id));
  for (const { id, name } of listed) names.set(id, claim(taken, name));
  const sizes = listed.map(({ id, default: value, passed }): Size => {
    if (!bounds.has(id) && value === undefined) {
      notes.add(
        `${names.get(id)} bounds no loop, but is a size and so at least 1; for 0 or less, give its value with -D`,
      );
    }
    const aliases = passed && !taken.has(passed.alias) ? { aliases: [passed.alias] } : {};
    return { name: names.get(id) as string, ...aliases, ...(value === undefined ? {} : { default: value }) };
  });
  const rename: Replacement = (leaf) => {
    if (leaf.kind === 'index') return undefined;
    const name = names.get(leaf.name);
    return name === undefined ? symbols.defaultOf(leaf.name) : size(name);
  };

  const arrayNames = new Set<string>();
  const arrays = shapes.map(({ name, elementBytes, extents }): ArrayDeclaration => {
    const isKnown = (extent: Expression): boolean =>
      !usesIndex(extent) && sizesOf(extent).every((id) => used.has(id) || symbols.defaultOf(id));
    return {
      name: claim(arrayNames, name),
      elementBytes,
      extents: extents.map((extent) => (extent && isKnown(extent) ? substitute(extent, rename) : undefined)),
    };
  });
  const undeclared = arrays.filter((_, at) => uses.get(order[at])?.[0][1].element.type.kind === 'undeclared');
  if (undeclared.length > 0 && !context.options.elementBytes) {
    notes.add(
      `no type is declared for ${undeclared.map((array) => array.name).join(', ')}; elements are taken to be of 8 bytes`,
    );
  }
  const flat = arrays.filter((_, at) => shapes[at].realigned).map((array) => array.name);
  if (flat.length > 0)
    notes.add(
      `rows are recovered from the flat subscripts of ${flat.join(', ')}; each starts on a cache line`,
    );
  for (const [id, reason] of lessons.fixed) {
    const symbol = symbols.table.get(id);
    if (reason && symbol)
      notes.add(
        `${symbol.name} is the constant ${symbol.default}, not a size, since ${reason}; change it with -D`,
      );
  }
  const program: Program = {
    name,
    source: span.source,
    sizes,
    arrays,
    body: finish(context.output, shapes, rename),
    notes: [...notes],
  };
  context.observer?.finished(program, rename);
  return program;
}

/** The statements with their arrays and subscripts filled in, and the sizes under their names. */
function finish(body: readonly Statement[], shapes: readonly Shape[], rename: Replacement): Statement[] {
  const arrayOf = new Map(
    shapes.flatMap((shape, at) => [...shape.subscripts.keys()].map((access) => [access, at] as const)),
  );
  const renamed = (expression: Expression): Expression => substitute(expression, rename);
  const rebuild = (statement: Statement): Statement => {
    if (statement.kind === 'loop') {
      return {
        ...statement,
        from: renamed(statement.from),
        to: renamed(statement.to),
        body: statement.body.map(rebuild),
      };
    }
    if (statement.kind === 'branch') {
      const condition: Condition = substituteIn(statement.condition, rename);
      return {
        ...statement,
        condition,
        ifTrue: statement.ifTrue.map(rebuild),
        ifFalse: statement.ifFalse.map(rebuild),
      };
    }
    const array = arrayOf.get(statement) as number;
    return { ...statement, array, subscripts: (shapes[array].subscripts.get(statement) ?? []).map(renamed) };
  };
  return body.map(rebuild);
}
