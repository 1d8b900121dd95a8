/** The tests of branches and loops, and the operators that evaluate only some of their operands. */

import type { Statement } from '../../../program/program.js';
import { positionOf } from '../../../program/source.js';
import type { Context } from '../context.js';
import { testsArgumentCount } from '../kernel/command-line.js';
import { load } from '../memory/accesses.js';
import {
  decided,
  type Guard,
  joinArms,
  joinVariables,
  merge,
  negate,
  readArm,
} from '../statements/branches.js';
import { execute } from '../statements/statements.js';
import { declaredName, type Node, operatorOf, optional, required, unparenthesized } from '../text/syntax.js';
import { because, type SourceVariable, type Value } from '../values.js';
import { ALWAYS, asTruth, combine, NEVER, truth } from './arithmetic.js';
import { evaluate } from './expressions.js';

/** The test within the parentheses of an `if`, `while` or `switch`, once any declaration before it is read. */
export function testIn(context: Context, condition: Node): Node {
  if (condition.type !== 'condition_clause') return condition;
  const initializer = optional(condition, 'initializer');
  if (initializer) execute(context, initializer.children[0]);
  return required(condition, 'value');
}

/** The value of a test, which in C++ may declare a variable. */
export function evaluateTest(context: Context, test: Node): Value {
  if (test.type !== 'declaration') return evaluate(context, test);
  execute(context, test);
  const name = declaredName(optional(test, 'declarator'))?.token.text ?? '';
  return load(context, context.names.variable(name) as SourceVariable, test);
}

/** The truth of a test. `taken` is the outcome that leads into the code which it guards, if one has to be assumed. */
export function evaluateGuard(context: Context, written: Node, taken = true): Guard {
  const node = unparenthesized(written);
  const operator = operatorOf(node);
  if (node.type === 'unary_expression' && operator === '!')
    return context.visit(node, 1, () => negate(evaluateGuard(context, required(node, 'argument'), !taken)));
  if (node.type === 'binary_expression' && (operator === '&&' || operator === '||'))
    return context.visit(node, 2, () => shortCircuit(context, node, operator, taken));
  const guard = asTruth(context, evaluateTest(context, written), written);
  if (guard.kind === 'truth') return guard;
  if (!context.lessons.assumed.has(node)) return because(guard, { test: node, slack: guard.slack });
  const { line } = positionOf(node.span);
  context.notes.add(
    `${context.unit.quote(node)} on line ${line} is assumed ${taken ? 'always' : 'never'} to hold`,
  );
  return truth(taken ? ALWAYS : NEVER);
}

/** The right operand's accesses happen only if the left one lets it run. */
function shortCircuit(context: Context, node: Node, operator: '&&' | '||', taken: boolean): Guard {
  const left = evaluateGuard(context, required(node, 'left'), taken);
  const proceeds = operator === '&&' ? left : negate(left);
  const readRight = (): Guard => evaluateGuard(context, required(node, 'right'), taken);
  if (decided(proceeds) !== undefined) return decided(proceeds) ? readRight() : left;
  const arm = context.using({ seen: new Set(context.seen) }, () => readArm(context, proceeds, readRight));
  joinArms(context, proceeds, arm, undefined, required(node, 'left'));
  const right = arm.result;
  if (decided(right) === (operator === '||')) return right;
  if (left.kind === 'truth' && right.kind === 'truth')
    return truth(combine(operator === '&&' ? 'and' : 'or', [left.condition, right.condition]));
  const lost = [left, right].filter((guard) => guard.kind === 'unknown');
  return because(lost[0], { external: lost.every(({ external }) => external) });
}

/** `test ? a : b`. If the test depends on the data, the reads of both arms count. */
export function conditional(context: Context, node: Node): Value {
  const test = required(node, 'condition');
  const guard = evaluateGuard(context, test);
  const read = (field: string): Value => evaluate(context, required(node, field));
  if (decided(guard) !== undefined) return read(decided(guard) ? 'consequence' : 'alternative');
  const readUnder = (own: Guard, field: string) =>
    context.using({ seen: guard.kind === 'truth' ? new Set(context.seen) : context.seen }, () =>
      readArm(context, own, () => read(field)),
    );
  const [yes, no] = [readUnder(guard, 'consequence'), readUnder(negate(guard), 'alternative')];
  const body = [...yes.body, ...no.body];
  if (guard.kind === 'unknown' && onlyReads(body)) {
    if (body.length > 0) {
      if (!guard.data) context.cure(guard);
      context.notes.add(
        `the test of the ?: on line ${positionOf(node.span).line} is not affine, so the reads of both arms count`,
      );
    }
    for (const statement of body) context.output.push(statement);
    joinVariables(context, guard, yes, no, test);
  } else joinArms(context, guard, yes, no, test);
  if (testsArgumentCount(context, guard)) {
    const [argument, fallback] =
      yes.result.kind === 'unknown' ? [yes.result, no.result] : [no.result, yes.result];
    if (argument.kind === 'unknown' && argument.external) return { ...argument, fallback };
  }
  return merge(context, guard, yes.result, no.result, node);
}

function onlyReads(body: readonly Statement[]): boolean {
  return body.every((s) =>
    s.kind === 'branch' ? onlyReads([...s.ifTrue, ...s.ifFalse]) : s.kind === 'access' && !s.write,
  );
}
