import { InputError } from '../../program/diagnostics.js';
import { positionOf, type Source, type Span } from '../../program/source.js';
import { isDeclaration } from './declarations.js';
import type { Pragma } from './preprocess.js';
import type { Definition, Unit } from './unit.js';

const SCOP_LIMIT = 256;

export interface Scop {
  readonly start: Pragma;
  readonly end: Pragma;
}

/** Where the kernel is: in a function or else at the top level; between pragmas or else all of it. */
export interface KernelCode {
  /** That of the function, or else of the file. */
  readonly name: string;
  /** Where it starts. */
  readonly span: Span;
  readonly definition: Definition | undefined;
  readonly scops: readonly Scop[];
}

function scopsOf(unit: Unit): Scop[] {
  const marks = unit.pragmas.filter(({ name }) => name === 'scop' || name === 'endscop');
  if (marks.length > 2 * SCOP_LIMIT) {
    throw new InputError(
      `the file has more than ${SCOP_LIMIT} scop regions`,
      'split the file',
      marks[2 * SCOP_LIMIT].span,
    );
  }
  const scops: Scop[] = [];
  for (let at = 0; at < marks.length; at += 2) {
    const [start, end] = [marks[at], marks[at + 1]];
    if (start.name !== 'scop')
      throw new InputError('#pragma endscop has no #pragma scop', 'add one before the kernel', start.span);
    if (end?.name !== 'endscop')
      throw new InputError('#pragma scop never ends', 'add #pragma endscop after the kernel', start.span);
    scops.push({ start, end });
  }
  return scops;
}

export function findKernelCode(unit: Unit, source: Source, wanted: string | undefined): KernelCode {
  const functions = [...unit.functions.values()];
  const scops = scopsOf(unit);
  const owners = scops.map(({ start }) =>
    functions.find(({ first, last }) => first < start.at && start.at <= last),
  );
  const whole = { source, start: 0, end: 0 };
  const regionIn = (definition: Definition | undefined): KernelCode => {
    const own = scops.filter((_, at) => owners[at] === definition);
    const name = definition?.name ?? source.name.replace(/^.*[/\\]|\.\w+$/g, '');
    return { name, span: own[0]?.start.span ?? definition?.node.token.span ?? whole, definition, scops: own };
  };
  const list = (choices: readonly (Definition | undefined)[]): string =>
    choices
      .slice(0, 40)
      .map((choice) =>
        choice ? `${choice.name} (line ${positionOf(choice.node.span).line})` : 'the top level',
      )
      .join(', ');

  if (wanted !== undefined) {
    const definition = unit.functions.get(wanted);
    if (definition) return regionIn(definition);
    const known = functions.length ? `it has ${list(functions)}` : 'it has no functions';
    throw new InputError(
      `the file has no function '${wanted}'; ${known}`,
      'correct or remove --function',
      whole,
    );
  }
  const statements = unit.items.filter((item) => !isDeclaration(item) && item.token.text !== ';');
  const hasLoops = (range: { first: number; last: number }): boolean =>
    unit.mentions(range, ['for', 'while']);
  const own = functions.filter((definition) => definition.node.span.source === source);
  const candidates = [
    [...new Set(owners)],
    statements.some(hasLoops) ? [undefined] : [],
    own.filter(hasLoops),
    functions.filter(hasLoops),
    statements.length > 0 ? [undefined] : [],
    own,
  ].find((choices) => choices.length > 0);
  if (!candidates)
    throw new InputError(
      'the file has no loops and no functions',
      `give it a loop nest${unit.advice}`,
      whole,
    );
  if (candidates.length === 1) return regionIn(candidates[0]);
  throw new InputError(
    `the kernel could be any of ${list(candidates)}`,
    `choose with --function NAME${scops.length ? '' : ', or put #pragma scop and #pragma endscop round it'}`,
    candidates[0]?.node.span ?? whole,
  );
}
