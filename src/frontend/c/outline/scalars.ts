import {
  type NestLoop,
  type NestPart,
  type NestStatement,
  type Scalar,
  statementsOf,
} from '../../../program/outline.js';
import { unparenthesized } from '../text/syntax.js';
import type { SourceVariable } from '../values.js';
import type { NestReader } from './nest.js';
import { type Execution, withDescendants } from './recorder.js';

type Uses = Map<NestStatement, NestStatement['scalars'][number][]>;

/**
 * The scalars that each statement uses. The result is a variable instead if it is both the index of a
 * loop and a link between other statements, which the outline cannot express.
 */
export function scalarUsesIn(nest: NestReader): Uses | SourceVariable {
  const { root, executions, indices } = nest;
  const executionOf = (part: NestPart): Execution => executions.get(part) as Execution;
  const users = new Map<SourceVariable, Map<NestStatement, boolean>>();
  for (const statement of statementsOf(root)) {
    for (const execution of withDescendants(executionOf(statement))) {
      const written = [...execution.assigned, ...execution.declared];
      for (const variable of [...nest.variablesUsedIn(execution), ...written]) {
        if (indices.get(statement)?.has(variable) || nest.shorthands.has(variable)) continue;
        const own = users.get(variable) ?? new Map<NestStatement, boolean>();
        users.set(variable, own.set(statement, own.get(statement) || written.includes(variable)));
      }
    }
  }
  // An array or struct that is declared in the nest is used through its memory, and so is found by name.
  for (const statement of statementsOf(root)) {
    for (const variable of executionOf(statement).declared) {
      const own = users.get(variable) as Map<NestStatement, boolean>;
      for (const other of statementsOf(root))
        if (!own.has(other) && nest.refersTo(executionOf(other), variable, executionOf(statement)))
          own.set(other, false);
    }
  }

  const uses: Uses = new Map(statementsOf(root).map((statement) => [statement, []]));
  const loopIndices = new Set([...nest.headers.values()].map(({ variable }) => variable));
  const undeclared = new Set([...nest.indexDeclarations].flatMap(({ declared }) => declared));
  for (const [variable, own] of users) {
    if (undeclared.has(variable)) return variable;
    const isIndex = loopIndices.has(variable);
    if (!isIndex && ![...own.values()].includes(true)) continue;
    const owners = ownersOf(nest, variable, [...own.keys()]);
    if (owners === 'none') continue;
    if (isIndex) return variable;
    const scalars = new Map<NestStatement | undefined, Scalar>();
    for (const [statement, write] of own) {
      const owner = owners?.get(statement);
      const scalar = scalars.get(owner) ?? { name: variable.name, owner };
      scalars.set(owner, scalar);
      uses.get(statement)?.push({ scalar, write });
    }
  }
  return uses;
}

/**
 * For each user of a variable, the statement that starts the life of the value that it uses. The result
 * is `none` if no value passes between statements, and `undefined` if one may pass between iterations.
 */
function ownersOf(
  nest: NestReader,
  variable: SourceVariable,
  users: readonly NestStatement[],
): Map<NestStatement, NestStatement> | 'none' | undefined {
  const { name, depth } = variable;
  const executionOf = (part: NestPart): Execution => nest.executions.get(part) as Execution;
  if (depth > nest.root.depth) {
    const owner = users.find((user) => executionOf(user).declared.includes(variable));
    if (owner) return new Map(users.map((user) => [user, owner]));
    // The result of a call, or a variable within a statement, is made anew each time that it runs.
    return users.length === 1 && depth >= executionOf(users[0]).depth ? 'none' : undefined;
  }
  const { frame } = executionOf(nest.root);
  const liveness = nest.livenessIn(executionOf(nest.root));
  // Liveness goes by names, so every use must be by this name and in this function.
  const isDisguised = (execution: Execution): boolean => {
    const nodes = [...execution.places].flatMap(([node, place]) => (place === variable ? node : []));
    if (nodes.length === 0) return nest.variablesUsedIn(execution).includes(variable);
    return execution.frame !== frame || nodes.some((node) => unparenthesized(node).token.text !== name);
  };
  if (users.some((user) => withDescendants(executionOf(user)).some(isDisguised))) return undefined;
  const firstUse = (part: NestPart): string => liveness.firstUse(executionOf(part).node, name);
  const isLiveAfter = (part: NestPart): boolean => liveness.isLiveAfter(executionOf(part).node, name);
  if (users.every((user) => firstUse(user) !== 'reads' && !isLiveAfter(user))) return 'none';

  const owners = new Map<NestStatement, NestStatement>();
  const isPrivateIn = (loop: NestLoop): boolean => {
    const using = loop.body.filter((part) => statementsOf(part).some((own) => users.includes(own)));
    const [first] = using;
    if (first.kind === 'loop') return using.every((part) => part.kind === 'loop' && isPrivateIn(part));
    for (const user of using.flatMap(statementsOf)) owners.set(user, first);
    return firstUse(first) === 'sets' && !isLiveAfter(loop);
  };
  return isPrivateIn(nest.root) ? owners : undefined;
}
