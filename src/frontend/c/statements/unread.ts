/** Code that cannot be followed, but that touches no memory and so need not block the kernel. */
import { InputError } from '../../../program/diagnostics.js';
import { isUnknownClass } from '../../cpp/classes.js';
import { HARMLESS, INERT_CALL } from '../calls/library.js';
import { type Context, WORK_LIMIT } from '../context.js';
import { assignedBy, assignVariable, createVariable } from '../memory/variables.js';
import type { Definition } from '../text/definitions.js';
import { all, declaredName, type Node, type TokenRange } from '../text/syntax.js';
import { isAggregate } from '../types/types.js';
import { elementOf, external, INERT, type SourceVariable, type Type, unknown } from '../values.js';
import { idOf, isDeclaration } from './declarations.js';
import { type Jumps, NO_JUMPS } from './jumps.js';

/** Words by which code shows that it reads the program's input. */
const INPUT_WORDS = ['argv', 'optarg', 'scanf', 'fscanf', 'cin', 'getenv'];

export function holdsAddresses(type: Type): boolean {
  if (type.kind === 'struct') return [...type.members.values()].some((member) => holdsAddresses(member.type));
  return 'of' in type && type.of !== INERT;
}

/** Whether a variable can lead to memory that counts. */
function leadsToMemory({ type, value }: SourceVariable): boolean {
  if (isUnknownClass(type)) return true;
  const element = elementOf(value);
  if (element)
    return !element.storage.ignored && (!isAggregate(type) || holdsAddresses(type)) && element.type !== INERT;
  return (
    value.kind === 'pointer' || (holdsAddresses(type) && !(value.kind === 'unknown' && value.type === INERT))
  );
}

/** Whether a function, with all that it calls, only computes a scalar from scalars. */
export function isPure(context: Context, definition: Definition): boolean {
  const { unit, globals } = context;
  const reached = new Set([definition]);
  for (const current of reached) {
    const { node, first, last, owner } = current;
    context.spend((last - first) >> 4, node.span);
    if (unit.mentions({ first: node.first, last }, ['[', '->', 'asm', '__asm__'])) return false;
    if (unit.mentions({ first: node.first, last: first }, ['*', '&']) || unit.mentions(current, ['static']))
      return false;
    // A method, or a function in a namespace, may reach memory by names that are not looked up here.
    if (owner && unit.mentions(current, ['for', 'while', '*', '.'])) return false;
    for (const { text } of unit.tokens.slice(first, last)) {
      const global = globals.variables.get(text);
      if (global && (global.value.kind === 'pointer' || unit.assigned(current).has(text))) return false;
      for (const callee of unit.functions.get(text) ?? []) reached.add(callee);
    }
  }
  return true;
}

function isKnownCall({ unit, prototypes, names }: Context, name: string): boolean {
  const isWord =
    /^(if|for|while|switch|return|sizeof|catch|exit|abort|asm|__asm(__)?|volatile|string|sto\w+)$/.test(name);
  const isDeclared = unit.functions.has(name) || prototypes.has(name) || !!names.type(name);
  return isWord || isDeclared || HARMLESS.test(name) || INERT_CALL.test(name);
}

/** Whether the tokens alone show that this code reaches no array. */
export function touchesNoMemory(context: Context, range: TokenRange): boolean {
  const { unit, names } = context;
  if (names.find((scope) => scope.self)) return false;
  context.spend((range.last - range.first) >> 2, unit.tokens[range.first].span);
  for (let at = range.first; at <= range.last; at++) {
    const { kind, text } = unit.tokens[at];
    const next = unit.tokens[at + 1]?.text;
    const variable =
      kind === 'name' ? (names.variable(text) ?? context.variables.get(`${text};`)) : undefined;
    if (variable ? leadsToMemory(variable) : unit.subscripted.has(text) && kind === 'name') return false;
    if (text === '->' || (text === '[' && unit.tokens[at - 1]?.kind !== 'name')) return false;
    const isObject = variable && variable.type !== INERT && /opaque|struct/.test(variable.type.kind);
    if (isObject && (next === '(' || next === '[' || unit.tokens[at + 3]?.text === '(')) return false;
    if (unit.functions.get(text)?.some((definition) => !isPure(context, definition))) return false;
    if (/^(new|vector|valarray|array)$/.test(text)) return false;
    // What is undeclared may be a pointer, or a macro that subscripts an array.
    const followsPointer = text === '*' && !/^[\w)\]]/.test(unit.tokens[at - 1]?.text ?? '');
    if (followsPointer && !unit.mentions({ first: at, last: Math.min(at + 3, range.last) }, ['argv']))
      return false;
    if (kind === 'name' && next === '(' && !variable && !isKnownCall(context, text)) return false;
  }
  return true;
}

/** Whether no jump leads out of a statement, unless it ends the program. */
function isSelfContained({ unit, frame }: Context, node: Node): boolean {
  const leaving = ['goto', ...(frame.definition?.name === 'main' ? [] : ['return'])];
  if (!/^(for|while|do)_/.test(node.type))
    leaving.push('continue', ...(node.type === 'switch_statement' ? [] : ['break']));
  return !unit.mentions(node, leaving) && !/^(compound|case|labeled)_|else_clause/.test(node.type);
}

/**
 * Reads a statement. If that fails and the statement touches no memory, the next reading passes over
 * it: what it assigns is then unknown, and its error shows only if one of those values decides an access.
 */
export function unlessUnread(context: Context, node: Node, read: () => Jumps): Jumps {
  const { lessons } = context;
  const earlier = lessons.unread.get(node);
  if (earlier && touchesNoMemory(context, node)) {
    passOver(context, node, earlier);
    return NO_JUMPS;
  }
  const { names } = context;
  try {
    return read();
  } catch (error) {
    const isFinal =
      error instanceof InputError &&
      !context.isOutdated &&
      lessons.budget.work <= WORK_LIMIT &&
      !/too deeply/.test(error.message);
    if (
      isFinal &&
      !context.outside &&
      isSelfContained(context, node) &&
      context.using({ names }, () => touchesNoMemory(context, node))
    )
      lessons.record(lessons.unread, node, error);
    throw error;
  }
}

function passOver(context: Context, node: Node, error: InputError): void {
  const readsInput = context.unit.mentions(node, INPUT_WORDS);
  const lost = (name: string) => ({
    ...unknown(`${name} is set by code that cannot be followed, as ${error.message}`, error.hint),
    external: readsInput,
  });
  for (const variable of assignedBy(context, node)) {
    if (context.names.variable(variable.name.split('.')[0]) || variable.late)
      assignVariable(context, variable, lost(variable.name), node);
  }
  for (const declarator of isDeclaration(node) ? all(node, 'declarator') : []) {
    const own = declaredName(declarator);
    for (const written of own ? [own] : declarator.children[0].children) {
      const { text: name } = written.token;
      const type: Type = { kind: 'opaque', name: `that of ${name}`, undefined: true };
      context.names.variables.set(
        name,
        createVariable(context, { id: idOf(written), name, type }, lost(name)),
      );
    }
  }
}

/** An `asm` statement. An empty one is only a barrier for the compiler; any other may be handed scalars alone. */
export function assembly(context: Context, node: Node): void {
  const { unit } = context;
  const tokens = unit.tokens.slice(node.first, node.last + 1);
  const colon = tokens.findIndex(({ text }) => text[0] === ':');
  if (
    tokens
      .slice(0, colon < 0 ? undefined : colon)
      .every(({ kind, text }) => kind !== 'string' || /^"(\s|\\[nt])*"$/.test(text))
  )
    return;
  if (!touchesNoMemory(context, node))
    throw new InputError(
      'this assembly is handed an array, and what it does with it is not known',
      'write it in C',
      node.span,
    );
  tokens.forEach(({ text }, at) => {
    const variable = /^"[=+]/.test(text) ? context.names.variable(tokens[at + 2]?.text) : undefined;
    if (variable) assignVariable(context, variable, external(`${variable.name} is set by assembly`), node);
  });
}
