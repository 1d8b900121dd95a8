/** A program's optional arguments. Tests of `argc` are settled by which sizes the user gives. */
import { constant, substituteIn, truthOf } from '../../../program/expression.js';
import { constantOf, sizesOf, usesIndex } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { asSetAt, givenValue, plain } from '../memory/variables.js';
import { type Arm, adoptArm, type Guard } from '../statements/branches.js';
import type { Node } from '../text/syntax.js';

export function testsArgumentCount({ argumentCount }: Context, guard: Guard): boolean {
  if (argumentCount === undefined || guard.kind !== 'truth' || usesIndex(guard.condition)) return false;
  return sizesOf(guard.condition).every((id) => id === argumentCount);
}

/**
 * Follows one arm of a test of `argc`: the one that reads an argument that the user gives, or else the
 * one for a bare command. What the other would have read stays a size, with its value here as the default.
 */
export function followArguments<T>(context: Context, guard: Guard, yes: Arm<T>, no: Arm<T>, node: Node): T {
  const isGiven = (name: string): boolean => context.symbols.given(plain(name)) !== undefined;
  const holdsBare = guard.kind === 'truth' && truthOf(substituteIn(guard.condition, () => constant(1)));
  const [bare, other] = holdsBare ? [yes, no] : [no, yes];
  const isNeeded =
    other.inputs.some(isGiven) ||
    (bare.inputs.length > 0 && other.inputs.length === 0 && !bare.inputs.some(isGiven));
  if (isNeeded) return adoptArm(context, other);
  adoptArm(context, bare);
  for (const variable of other.assigned.keys()) {
    const preset = variable.value.kind === 'number' ? constantOf(variable.value.value) : undefined;
    if (preset !== undefined && other.inputs.includes(variable.name))
      context.set(variable, givenValue(context, asSetAt(context, variable, node), preset));
  }
  if (other.assigned.size > 0)
    context.notes.add(
      'the program is taken to be run without the optional arguments that --size does not give',
    );
  return bare.result;
}
