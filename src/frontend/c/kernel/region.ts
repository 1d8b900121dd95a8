import { InputError } from '../../../program/diagnostics.js';
import { positionOf, type Source, type Span } from '../../../program/source.js';
import { isDeclaration } from '../statements/declarations.js';
import type { Definition } from '../text/definitions.js';
import type { Pragma } from '../text/preprocess.js';
import { type Node, nameOf } from '../text/syntax.js';
import { tokenize } from '../text/tokens.js';
import type { Unit } from '../text/unit.js';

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
  /** The function's name as the user wrote it, which in C++ may have template arguments. */
  readonly written?: Node;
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
  const functions = unit.definitions;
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
        choice
          ? `${choice.owner ? `${choice.owner}::` : ''}${choice.name} (line ${positionOf(choice.node.span).line})`
          : 'the top level',
      )
      .join(', ');

  if (wanted !== undefined) {
    // `gemm@40` is the overload that starts on that line.
    const [, text, line] = /^(.*?)(?:@(\d+))?$/s.exec(wanted) ?? [];
    const written =
      unit.isCpp && /^[\w:]+(<.*>[\w:]*)?$/.test(text)
        ? unit.expressionOf(tokenize({ name: '--function', text }))
        : undefined;
    const name = nameOf(written);
    const owner = name?.qualifiers.map((own) => own.text).join('::');
    const named = (unit.functions.get(name?.text ?? text) ?? []).filter(
      (own) =>
        (!owner || `::${own.owner}`.endsWith(`::${owner}`)) &&
        (!line || positionOf(own.node.span).line === Number(line)),
    );
    const outermost = named.filter((own) => !owner && !own.owner);
    const matches = unit.isCpp ? (outermost.length > 0 ? outermost : named) : named.slice(0, 1);
    if (matches.length === 1) return { ...regionIn(matches[0]), written };
    if (matches.length > 1) {
      const hint = `choose one by its line, as in --function '${text}@${positionOf(matches[0].node.span).line}'`;
      throw new InputError(`${text} could be any of ${list(matches)}`, hint, matches[0].node.span);
    }
    unit.checkDefinitionOf(name?.text ?? text);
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
  const fault = unit.broken.find((item) => hasLoops(item) && unit.tokens[item.first].span.source === source);
  if (fault && scops.length === 0) throw fault.error;
  const own = functions.filter((definition) => definition.node.span.source === source);
  const candidates = [
    [...new Set(owners)],
    statements.some(hasLoops) ? [undefined] : [],
    own.filter(hasLoops),
    functions.filter(hasLoops),
    statements.length > 0 ? [undefined] : [],
    own,
  ].find((choices) => choices.length > 0);
  if (!candidates && unit.broken.length > 0) throw unit.broken[0].error;
  if (!candidates)
    throw new InputError('the file has no loops and no functions', 'give it a loop nest', whole);
  if (candidates.length === 1) return regionIn(candidates[0]);
  throw new InputError(
    `the kernel could be any of ${list(candidates)}`,
    `choose one, as with --function ${candidates.find((own) => own)?.name}${scops.length ? '' : ', or put #pragma scop and #pragma endscop round it'}`,
    candidates[0]?.node.span ?? whole,
  );
}
