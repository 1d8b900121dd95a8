/** `if` and `switch`. */
import { InputError } from '../../../program/diagnostics.js';
import { positionOf } from '../../../program/source.js';
import { usesIndex } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { asTruth, combine, truth } from '../expressions/arithmetic.js';
import { evaluate } from '../expressions/expressions.js';
import { evaluateGuard, evaluateTest, testIn } from '../expressions/guards.js';
import { operate } from '../expressions/operators.js';
import { followArguments, testsArgumentCount } from '../kernel/command-line.js';
import { type Node, operatorOf, optional, required, unparenthesized } from '../text/syntax.js';
import { because } from '../values.js';
import { type Arm, adoptArm, decided, type Guard, joinArms, negate, readArm } from './branches.js';
import { alwaysJumps, chooseJumps, type Jump, type Jumps, landed, NO_JUMPS, type Target } from './jumps.js';
import { execute, executeAfter } from './statements.js';

/** Whether a statement only serves to skip the code after it, so that the branch worth assuming is the other. */
function isEscape(statement: Node): boolean {
  const parts = statement.type === 'compound_statement' ? statement.children : [statement];
  const last = parts.at(-1)?.type ?? '';
  return /^(break|return|goto)_/.test(last) || (last === 'continue_statement' && parts.length === 1);
}

export function ifStatement(context: Context, node: Node): Jumps {
  const [consequence, alternative] = [required(node, 'consequence'), optional(node, 'alternative')];
  const taken = !isEscape(consequence);
  const branch = (test: Node, readYes: () => Jumps): Jumps => {
    const inner = unparenthesized(test);
    const right = operatorOf(inner) === '&&' && !alternative ? required(inner, 'right') : undefined;
    // `if (j > 0 && v[j] > best)` is two nested tests, of which only the inner depends on the data.
    if (
      right &&
      context.unit.mentions(right, ['[']) &&
      !context.unit.mentions(required(inner, 'left'), ['['])
    )
      return context.visit(inner, 2, () => branch(required(inner, 'left'), () => branch(right, readYes)));
    const seen = new Set<string>();
    const guard = context.using({ seen }, () => evaluateGuard(context, test, taken));
    const known = guard.kind === 'truth' ? guard : { ...guard, read: new Set([...seen, ...context.tested]) };
    return readBranch(
      context,
      known,
      readYes,
      () => (alternative ? execute(context, alternative) : NO_JUMPS),
      test,
    );
  };
  return branch(testIn(context, required(node, 'condition')), () => execute(context, consequence));
}

/** Whether an arm is an error path, which is not followed. In a trial pass, so is the way out of its loop. */
function isAbandoned(context: Context, guard: Guard, { result, body }: Arm<Jumps>): boolean {
  if (alwaysJumps(result, 'fail') || alwaysJumps(result, context.probed)) return true;
  // As in `if (fread(...) != n) return -1;`.
  return (
    guard.kind === 'unknown' &&
    !!guard.external &&
    body.length === 0 &&
    alwaysJumps(result, 'return') &&
    context.loops.length === 0 &&
    context.frames.length === 1
  );
}

function readBranch(
  context: Context,
  guard: Guard,
  readYes: () => Jumps,
  readNo: () => Jumps,
  test: Node,
): Jumps {
  if (decided(guard) !== undefined) return decided(guard) ? readYes() : readNo();
  const [yes, no] = [readArm(context, guard, readYes), readArm(context, negate(guard), readNo)];
  const abandoned = [yes, no].find((arm) => isAbandoned(context, guard, arm));
  if (abandoned) {
    const isCheckOfInput =
      guard.kind === 'truth'
        ? !usesIndex(guard.condition)
        : guard.external && alwaysJumps(abandoned.result, 'fail');
    if (!isCheckOfInput && !context.outside)
      context.notes.add(
        `the error path of the test on line ${positionOf(test.span).line} is assumed not to be taken`,
      );
    return adoptArm(context, abandoned === yes ? no : yes);
  }
  if (testsArgumentCount(context, guard) && yes.body.length + no.body.length === 0) {
    const usage = [yes, no].find(({ result }) => alwaysJumps(result, 'return'));
    return usage
      ? adoptArm(context, usage === yes ? no : yes)
      : followArguments(context, guard, yes, no, test);
  }
  joinArms(context, guard, yes, no, test);
  return chooseJumps(context, guard, yes.result, no.result, test);
}

/** A switch jumps to one of its cases, or past them all. */
export function switchStatement(context: Context, node: Node): Jumps {
  const test = testIn(context, required(node, 'condition'));
  const value = context.using({ seen: new Set() }, () => evaluateTest(context, test));
  const statements = required(node, 'body').children;
  const cases = statements.filter(({ type }) => type === 'case_statement');
  const nested = (parent: Node): Node[] =>
    parent.children.flatMap((child) =>
      child.type === 'case_statement' ? child : child.type === 'switch_statement' ? [] : nested(child),
    );
  const [stray] = statements.flatMap((own) => (own.type === 'switch_statement' ? [] : nested(own)));
  if (stray) throw new InputError('this case leads into a block', 'use a loop or an if', stray.span);
  const guards = new Map<Target, Guard>();
  for (const own of cases) {
    const label = optional(own, 'value');
    if (label)
      guards.set(
        own,
        asTruth(context, operate(context, value, '==', evaluate(context, label), label), label),
      );
  }
  const lost = [...guards.values()].find((guard) => guard.kind === 'unknown');
  const conditions = [...guards.values()].flatMap((guard) => (guard.kind === 'truth' ? guard.condition : []));
  guards.set(
    cases.find((own) => !guards.has(own)) ?? node,
    lost ? because(lost) : negate(truth(combine('or', conditions))),
  );
  const jumps = new Map<Target, Jump>();
  for (const [target, guard] of guards) if (decided(guard) !== false) jumps.set(target, { guard, node });
  const first = statements.findIndex((statement) => jumps.has(statement));
  if (first < 0) return NO_JUMPS;
  return landed(
    context.using({ breakTarget: node }, () => executeAfter(context, jumps, node, statements.slice(first))),
    node,
  );
}
