import { InputError } from '../../program/diagnostics.js';
import { not } from '../../program/expression.js';
import { ALWAYS, combine, NEVER, truth } from './arithmetic.js';
import { decided, type Guard, joinArms, negate, readArm } from './branches.js';
import { type Context, Scope } from './context.js';
import { declare, isDeclaration } from './declarations.js';
import { evaluateGuard, evaluateStatement } from './expressions.js';
import { forLoop } from './loops.js';
import { withDirectives } from './openmp.js';
import { type Node, optional, required, unparenthesized, unsupported } from './syntax.js';
import { settled } from './variables.js';

const STAYS: Guard = truth(NEVER);
const LEAVES: Guard = truth(ALWAYS);
const USE_CONDITIONAL = 'write it with ?:, of which both arms count, or test only loop indices and sizes';

/** What cannot be modelled, and the way forward. */
const REFUSED: Readonly<Record<string, readonly [string, string]>> = {
  while_statement: ['a while loop has no affine trip count', 'write it as a for loop with an index'],
  do_statement: ['a do-while loop has no affine trip count', 'write it as a for loop with an index'],
  break_statement: ['break leaves the loop early', "put the test in the loop's condition"],
  goto_statement: ['goto is not modelled', 'use for and if'],
  switch_statement: ['switch is not modelled', 'use if and else'],
};

/**
 * Adds a statement's accesses to the output. The result says when it skips what follows it: by
 * `continue` in a loop, or by `return` outside one.
 */
export function execute(context: Context, node: Node): Guard {
  return context.visit(node, 3, () =>
    withDirectives(context, node, () => {
      if (isDeclaration(node)) {
        declare(context, node);
        return STAYS;
      }
      switch (node.type) {
        case 'expression_statement':
          if (node.children.length > 0) evaluateStatement(context, node.children[0]);
          return STAYS;
        case 'compound_statement':
          return context.using({ names: new Scope(context.names) }, () => executeAll(context, node.children));
        case 'labeled_statement':
        case 'attributed_statement':
        case 'else_clause':
          return execute(context, node.children[node.children.length - 1]);
        case 'if_statement':
          return ifStatement(context, node);
        case 'for_statement':
          context.using({ names: new Scope(context.names) }, () => forLoop(context, node));
          return STAYS;
        case 'continue_statement':
          if (context.loops.length > context.frame.depth) return LEAVES;
          throw new InputError('continue is outside the loops of the kernel', 'remove it', node.span);
        case 'return_statement':
          return returnStatement(context, node);
      }
      // `do { ... } while (0)` is how a macro wraps its statements.
      if (node.type === 'do_statement' && unparenthesized(required(node, 'condition')).token.text === '0') {
        const isZero = unparenthesized(required(node, 'condition')).type === 'number_literal';
        if (isZero && !context.unit.mentions(node, ['continue']))
          return execute(context, required(node, 'body'));
      }
      const refusal = REFUSED[node.type];
      throw refusal ? new InputError(...refusal, node.span) : unsupported(node);
    }),
  );
}

/** A sequence, in which whatever follows a `continue` or `return` runs only if that is not taken. */
export function executeAll(context: Context, nodes: readonly Node[]): Guard {
  for (const [at, node] of nodes.entries()) {
    const leaves = execute(context, node);
    if (decided(leaves) === false) continue;
    if (decided(leaves) || at === nodes.length - 1) return leaves;
    const stays = negate(leaves);
    const rest = readArm(context, stays, () =>
      context.visit(node, 3, () => executeAll(context, nodes.slice(at + 1))),
    );
    joinArms(context, stays, rest, undefined, optional(node, 'condition') ?? node, USE_CONDITIONAL);
    return either(context, leaves, LEAVES, rest.result, node);
  }
  return STAYS;
}

/** `guard ? a : b`, of conditions. */
function either(context: Context, guard: Guard, a: Guard, b: Guard, node: Node): Guard {
  if (decided(a) !== undefined && decided(a) === decided(b)) return a;
  if (guard.kind === 'unknown') return guard;
  if (a.kind === 'unknown') return a;
  if (b.kind === 'unknown') return b;
  const otherwise = decided(a) ? b.condition : combine('and', [not(guard.condition), b.condition]);
  return context.bounded(
    truth(combine('or', [combine('and', [guard.condition, a.condition]), otherwise])),
    node,
  );
}

function ifStatement(context: Context, node: Node): Guard {
  const test = required(node, 'condition');
  const guard = context.using({ seen: new Set() }, () => evaluateGuard(context, test));
  const run = (field: string): Guard => {
    const arm = optional(node, field);
    return arm ? execute(context, arm) : STAYS;
  };
  if (decided(guard) !== undefined) return run(decided(guard) ? 'consequence' : 'alternative');
  const yes = readArm(context, guard, () => run('consequence'));
  const no = readArm(context, negate(guard), () => run('alternative'));
  joinArms(context, guard, yes, no, test, USE_CONDITIONAL);
  return either(context, guard, yes.result, no.result, node);
}

function returnStatement(context: Context, node: Node): Guard {
  const { depth, result } = context.frame;
  if (context.loops.length > depth) {
    throw new InputError('return leaves the loop early', "put the test in the loop's condition", node.span);
  }
  const [operand] = node.children;
  const value = operand && evaluateStatement(context, operand);
  if (value && result) {
    const isKept = value.kind === 'unknown' || result.type.kind === 'struct';
    context.set(result, isKept ? value : settled(context, result, value, operand));
  }
  return LEAVES;
}
