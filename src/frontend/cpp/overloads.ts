/** Chooses among functions of one name, by how well each parameter suits its argument. */
import { InputError } from '../../program/diagnostics.js';
import { positionOf } from '../../program/source.js';
import { defaultOf } from '../c/calls/inline.js';
import type { Context } from '../c/context.js';
import { itemsOf } from '../c/memory/objects.js';
import { isNull } from '../c/memory/pointers.js';
import { NameScope } from '../c/scope.js';
import { parametersOf } from '../c/statements/declarations.js';
import { parametersIn } from '../c/text/definitions.js';
import type { Node } from '../c/text/syntax.js';
import { derivesFrom } from '../c/types/structs.js';
import { decayed, referred, typeOf } from '../c/types/types.js';
import { type Argument, type Callee, INERT, isPlace, type Type, VOID } from '../c/values.js';
import { hasConstructors } from './classes.js';
import { keyOf, templateArguments, templateScope } from './templates.js';

const [EXACT, CLOSE, POSSIBLE, REMOTE, NONE] = [8, 4, 2, 0, Number.NEGATIVE_INFINITY];

function fitOf(context: Context, parameter: Type, { operand }: Argument): number {
  const wanted = referred(parameter);
  const own = typeOf(operand);
  if (itemsOf(operand)) return wanted.kind === 'pointer' && !wanted.container ? NONE : POSSIBLE;
  if (!own || (own.kind === 'opaque' && own !== INERT) || (wanted.kind === 'opaque' && wanted !== INERT))
    return POSSIBLE;
  const actual = wanted.kind === 'array' ? own : decayed(own);
  if (keyOf(wanted) === keyOf(actual)) return EXACT;
  if (wanted.kind === 'struct') {
    if (actual.kind === 'struct' && derivesFrom(actual, wanted)) return CLOSE;
    return hasConstructors(context, wanted) ? REMOTE : NONE;
  }
  if (wanted.kind === 'pointer' && wanted.container)
    return wanted.container.kind === 'span' && 'of' in actual && keyOf(actual.of) === keyOf(wanted.of)
      ? POSSIBLE
      : NONE;
  if (wanted.kind === 'pointer') {
    if (actual.kind !== 'pointer')
      return actual === INERT || (!isPlace(operand) && isNull(operand)) ? REMOTE : NONE;
    return !actual.container &&
      (wanted.of === VOID || wanted.of.kind === 'opaque' || derivesFrom(actual.of, wanted.of))
      ? POSSIBLE
      : NONE;
  }
  if (wanted === INERT || actual === INERT)
    return /integer|real|pointer/.test(wanted.kind + actual.kind) ? REMOTE : NONE;
  if (!/^(integer|real)$/.test(actual.kind) || wanted.kind === 'array') return NONE;
  return wanted.kind === actual.kind ? CLOSE : POSSIBLE;
}

function scoreOf(context: Context, callee: Callee, args: readonly Argument[]): number {
  const { definition, explicit } = callee;
  const specialized =
    definition.written?.arguments && templateArguments(context, definition.written.arguments);
  if (
    explicit &&
    (specialized
      ? specialized.map(keyOf).join() !== explicit.map(keyOf).join()
      : definition.templates.length === 0)
  )
    return NONE;
  const names = new NameScope(templateScope(context, callee, args));
  const types = context.using({ names }, () =>
    [...parametersOf(context, definition.node)].map(({ type }) => type),
  );
  const fit = args.reduce((sum, argument, at) => sum + fitOf(context, types[at], argument), 0);
  // Of two that fit alike, the one that is no template is meant.
  return fit + Number(definition.templates.every((list) => list.children.length === 0));
}

/** The overloads that take this many arguments. */
export function withArity(context: Context, callees: readonly Callee[], count: number): Callee[] {
  return callees.filter(({ definition }) => {
    const { length } = parametersIn(definition);
    return length === count || (length > count && defaultOf(context, definition, count));
  });
}

/** The overloads that suit the arguments best; none, if none suits. */
export function bestOverloads(
  context: Context,
  callees: readonly Callee[],
  args: readonly Argument[],
): Callee[] {
  const scored = withArity(context, callees, args.length).map((callee) => ({
    callee,
    score: scoreOf(context, callee, args),
  }));
  const best = Math.max(...scored.map(({ score }) => score));
  return best === NONE ? [] : scored.filter(({ score }) => score === best).map(({ callee }) => callee);
}

export function chooseOverload(
  context: Context,
  callees: readonly Callee[],
  args: readonly Argument[],
  node: Node,
): Callee {
  const possible = withArity(context, callees, args.length);
  if (callees.length === 1 || possible.length === 1) return possible[0] ?? callees[0];
  const best = bestOverloads(context, possible, args);
  const { unit } = context;
  const { name } = callees[0].definition;
  if (best.length === 0)
    throw new InputError(
      `no definition of ${name} suits ${unit.quote(node)}`,
      'match the call to a definition',
      node.span,
    );
  // Methods that differ only in `const` have the same parameters, and do the same.
  const spellings = new Set(
    best.map(({ definition }) =>
      parametersIn(definition)
        .map((own) => unit.textOf(own))
        .join(),
    ),
  );
  if (
    spellings.size > 1 &&
    !context.outside &&
    best.some(({ definition }) => unit.mentions(definition, ['[']))
  )
    context.notes.add(
      `${unit.quote(node)} is taken to call the ${name} on line ${positionOf(best[0].definition.node.span).line}`,
    );
  return best[0];
}
