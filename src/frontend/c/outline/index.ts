/**
 * The outline of C and C++. An `OutlineRecorder` watches the reading; then, from the outside in, each loop that is
 * free of hazards and has a plain header becomes the root of a nest, and each other loop is pinned.
 */
import {
  NEST_LIMIT,
  type Outline,
  type OutlinedNest,
  type PinnedLoop,
  statementsOf,
} from '../../../program/outline.js';
import type { Loop, Program } from '../../../program/program.js';
import { positionOf } from '../../../program/source.js';
import { accessPaths, type Enclosure, loopDepthOf } from '../../../program/traversal.js';
import type { Observe } from '../observer.js';
import { Hazards } from './hazards.js';
import { textOf } from './layout.js';
import { NestReader, Unmovable } from './nest.js';
import { type Execution, OutlineRecorder, type Recording, withDescendants } from './recorder.js';
import { annotationOf, directiveIn } from './text.js';

/** Outlines the program that `reading` gives, which must pass its argument on to the C reader. */
export async function outlineC<Read extends { readonly program: Program }>(
  reading: (observe: Observe) => Promise<Read>,
): Promise<{ read: Read; outline: Outline }> {
  const recordings: Recording[] = [];
  const read = await reading(
    (context) => new OutlineRecorder(context, (recording) => recordings.push(recording)),
  );
  const { program } = read;
  const recording = recordings.findLast((own) => own.program.body === program.body);
  if (!recording) throw new Error('the C reader gave a program that it did not show to its observer');
  const constants = { ...constantsIn(recording), ...program.fixedSizes };
  return { read, outline: { program, ...nestsIn(recording), constants } };
}

function nestsIn(recording: Recording): Pick<Outline, 'nests' | 'pinned'> {
  const { unit, options } = recording.context;
  const paths = new Map(accessPaths(recording.program.body).map(({ access, within }) => [access, within]));
  const hazards = new Hazards(recording);
  const nests: OutlinedNest[] = [];
  const pinned: PinnedLoop[] = [];
  const executions = recording.executions.flatMap(withDescendants);
  const loopStatements = executions.filter(({ node }) => /^(for|while|do)_/.test(node.type));
  const recursive = new Set(executions.flatMap(({ frame }) => (frame.recursion ? [frame.definition] : [])));

  const nestAt = (
    execution: Execution,
    loop: Loop,
    enclosing: readonly Enclosure[],
  ): OutlinedNest | undefined => {
    const { node, frame } = execution;
    const annotation = annotationOf(unit, node);
    const directive = directiveIn(unit, node);
    const isRepeated = (other: Execution): boolean =>
      other !== execution &&
      other.node === node &&
      other.frame === frame &&
      recording.accessesIn(other).length > 0;
    const length = Math.max(recording.accessesIn(execution).length, withDescendants(execution).length);
    const reason =
      (length > NEST_LIMIT && `it has more than ${NEST_LIMIT} references or statements`) ||
      (options.skip?.length && '--skip leaves accesses out, and so hides dependences') ||
      (recursive.has(frame.definition) && 'its function is recursive, and runs it with other arguments') ||
      hazards.in(execution) ||
      (directive && `line ${positionOf(directive).line} is a directive of the preprocessor`) ||
      (annotation && annotation.kind !== 'parallel' && 'a pragma or macro before it applies to it') ||
      (loopStatements.some(isRepeated) && 'it runs on different arrays in turn');
    if (reason) throw new Unmovable(reason);
    const reader = new NestReader(recording, execution, loop);
    // Loops that are locked within a statement are better made nests of their own.
    if (statementsOf(reader.root).some(({ body }) => loopDepthOf(body) > 1)) return undefined;
    for (const [loop, reason] of reader.unmovable) pinned.push({ loop, reason });
    const { root, terms } = reader;
    return { root, enclosing, terms, parallel: !!annotation, text: textOf(reader, annotation) };
  };

  /** `held` is the number of loops, from here inwards, to which a pragma further out applies. */
  const search = (execution: Execution, held: number): void => {
    const { node, depth, children } = execution;
    const path = paths.get(recording.accessesIn(execution)[0]);
    if (!path) return;
    const loop = path.filter((step) => step.kind === 'loop')[depth];
    let heldWithin = node.type === 'compound_statement' && children.length === 1 ? held : 0;
    if (loopStatements.includes(execution) && loop?.span.start === node.span.start) {
      try {
        if (held > 0) throw new Unmovable('the pragma of a loop around it applies to it too');
        const nest = nestAt(execution, loop, path.slice(0, path.indexOf(loop)));
        if (nest) return void nests.push(nest);
      } catch (error) {
        if (!(error instanceof Unmovable)) throw error;
        pinned.push({ loop, reason: error.message });
      }
      heldWithin = Math.max(held, annotationOf(unit, node)?.loops ?? 0) - 1;
    }
    for (const child of children) search(child, heldWithin);
  };
  for (const execution of recording.executions) search(execution, 0);
  return { nests, pinned };
}

/** The macros and variables that the kernel names, and that have a value in the source but are no sizes. */
function constantsIn({ context, program, executions }: Recording): Record<string, number> {
  const { tokens } = context.unit;
  const { first, last } = executions[0]?.frame.definition ?? { first: 0, last: tokens.length };
  const ranges = [
    { first, last },
    ...executions
      .flatMap(withDescendants)
      .filter(({ frame }) => frame.path)
      .map(({ node }) => node),
  ];
  const named = new Set(
    ranges
      .flatMap((range) => tokens.slice(range.first, range.last + 1))
      .map((token) => token.constant?.name ?? token.text),
  );
  const sizes = new Set(program.sizes.flatMap(({ name, aliases = [] }) => [name, ...aliases]));
  const constants = [...context.symbols.table.values()].flatMap(({ name, default: value }) =>
    value !== undefined && named.has(name) && !sizes.has(name) ? [[name, value] as const] : [],
  );
  return Object.fromEntries(constants);
}
