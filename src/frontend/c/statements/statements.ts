import { InputError } from '../../../program/diagnostics.js';
import { leavesOf } from '../../../program/traversal.js';
import { destroyObjects } from '../../cpp/classes.js';
import { rangeFor } from '../../cpp/ranges.js';
import { returnStatement } from '../calls/inline.js';
import type { Context } from '../context.js';
import { truth } from '../expressions/arithmetic.js';
import { casesOf, underCondition } from '../expressions/choices.js';
import { evaluateStatement } from '../expressions/expressions.js';
import { readLoop } from '../loops/loops.js';
import { withDirectives } from '../loops/openmp.js';
import { sameAccesses } from '../memory/accesses.js';
import { forget } from '../memory/variables.js';
import { NameScope } from '../scope.js';
import { ASM } from '../text/spelling.js';
import { type Node, optional, required, unsupported } from '../text/syntax.js';
import type { Unknown } from '../values.js';
import { type Arm, joinArms, joinVariables, negate, readArm } from './branches.js';
import { ifStatement, switchStatement } from './conditionals.js';
import { declare, isDeclaration } from './declarations.js';
import { chooseJumps, type Jumps, jumpTo, landed, NO_JUMPS, proceed, type Target } from './jumps.js';
import { assembly, touchesNoMemory, unlessUnread } from './unread.js';

/** Adds a statement's accesses to the output, and tells when it skips what follows it. */
export function execute(context: Context, node: Node): Jumps {
  return context.visit(node, 3, () =>
    unlessUnread(context, node, () => withDirectives(context, node, () => dispatch(context, node))),
  );
}

function dispatch(context: Context, node: Node): Jumps {
  const scoped = (read: () => Jumps): Jumps => context.using({ names: new NameScope(context.names) }, read);
  if (isDeclaration(node)) {
    declare(context, node);
    return NO_JUMPS;
  }
  switch (node.type) {
    case 'expression_statement':
      return expressionStatement(context, node);
    case 'compound_statement':
      return scoped(() => {
        const jumps = executeAll(context, node.children);
        destroyObjects(context, context.names, node);
        return jumps;
      });
    case 'labeled_statement':
    case 'attributed_statement':
    case 'else_clause':
      return execute(context, node.children[node.children.length - 1]);
    case 'case_statement':
      return executeAll(
        context,
        node.children.filter(({ field }) => field !== 'value'),
      );
    case 'if_statement':
      return scoped(() => ifStatement(context, node));
    case 'switch_statement':
      return scoped(() => switchStatement(context, node));
    case 'for_statement':
    case 'while_statement':
    case 'do_statement':
    case 'for_range_loop':
      if (!context.outside || touchesNoMemory(context, node))
        return scoped(() =>
          node.type === 'for_range_loop' ? rangeFor(context, node) : readLoop(context, node),
        );
      forget(context, node);
      return NO_JUMPS;
    case 'break_statement':
    case 'continue_statement': {
      const target = node.type === 'break_statement' ? context.breakTarget : context.continueTarget;
      if (target) context.onBreak?.(target);
      if (target) return jumpTo(target, node);
      throw new InputError(`${node.token.text} is outside the loops of the kernel`, 'remove it', node.span);
    }
    case 'goto_statement':
      return jumpTo(`${required(node, 'label').token.text}:`, node);
    case 'return_statement':
      return returnStatement(context, node);
    // An exception is an error path, and so its handlers never run.
    case 'throw_statement':
      return jumpTo('fail', node);
    case 'try_statement':
      return execute(context, required(node, 'body'));
    default:
      throw unsupported(node);
  }
}

function expressionStatement(context: Context, node: Node): Jumps {
  if (ASM.test(node.token.text) && node.children[0].first === node.children[0].last) assembly(context, node);
  else if (node.children.length > 0) {
    context.ending = undefined;
    evaluateStatement(context, node.children[0]);
  }
  const { ending } = context;
  context.ending = undefined;
  return ending ? jumpTo(ending, node) : NO_JUMPS;
}

/** A sequence, in which whatever follows a jump runs only if that is not taken. */
export function executeAll(context: Context, nodes: readonly Node[]): Jumps {
  for (const [at, node] of nodes.entries()) {
    const cases = pendingChoice(context);
    if (cases) return executeForEach(context, cases, nodes.slice(at));
    const jumps = execute(context, node);
    if (jumps.size > 0) return executeAfter(context, jumps, node, nodes.slice(at + 1));
  }
  return NO_JUMPS;
}

function targetOf(statement: Node): Target {
  const label = statement.type === 'labeled_statement' ? optional(statement, 'label') : undefined;
  return label ? `${label.token.text}:` : statement;
}

/** Reads the statements after `origin`, whose jumps may arrive among them. */
export function executeAfter(context: Context, jumps: Jumps, origin: Node, nodes: readonly Node[]): Jumps {
  const arrival = nodes.findIndex((node) => jumps.has(targetOf(node)));
  const skipped = arrival < 0 ? nodes : nodes.slice(0, arrival);
  const all =
    skipped.length > 0 ? proceed(context, jumps, origin, () => executeAll(context, skipped)) : jumps;
  if (arrival < 0) return all;
  const [rest, pending] = [nodes.slice(arrival), landed(all, targetOf(nodes[arrival]))];
  return context.visit(origin, 3, () =>
    pending.size > 0 ? executeAfter(context, pending, origin, rest) : executeAll(context, rest),
  );
}

/** The choice between pointers that some variable holds, if it is one that the code goes on to follow. */
function pendingChoice({ lessons, variables, loops }: Context): Unknown['cases'] {
  for (const id of lessons.chosen) {
    const variable = variables.get(id);
    const cases = variable && variable.depth <= loops.length ? casesOf(variable.value) : undefined;
    if (cases && leavesOf(cases.condition).every((leaf) => leaf.kind === 'size' || leaf.depth < loops.length))
      return cases;
  }
  return undefined;
}

/**
 * Reads the statements once for each outcome of a condition that chooses between pointers, as for
 * buffers that swap in every time step. In each reading, every such pointer leads to one array.
 */
function executeForEach(
  context: Context,
  { condition }: NonNullable<Unknown['cases']>,
  nodes: readonly Node[],
): Jumps {
  const [node] = nodes;
  const guard = truth(condition);
  const holders = [...context.variables.values()].filter(
    ({ value }) => underCondition(value, condition, true) !== value,
  );
  const values = holders.map(({ value }) => value);
  const [yes, no] = [true, false].map((holds): Arm<Jumps> => {
    for (const variable of holders) variable.value = underCondition(variable.value, condition, holds);
    try {
      const read = (): Jumps =>
        context.using({ names: new NameScope(context.names) }, () => executeAll(context, nodes));
      return readArm(context, holds ? guard : negate(guard), () => context.visit(node, 3, read));
    } finally {
      for (const [at, variable] of holders.entries()) variable.value = values[at];
    }
  });
  if (sameAccesses(context, yes.body, no.body)) {
    for (const statement of yes.body) context.output.push(statement);
    joinVariables(context, guard, yes, no, node);
  } else joinArms(context, guard, yes, no, node);
  return chooseJumps(context, guard, yes.result, no.result, node);
}
