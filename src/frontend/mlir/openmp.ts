import { clauseInteger, findAttribute } from './attributes.js';
import { syntaxError, type Token } from './lexer.js';
import { flattened } from './memory-forms.js';
import { apply, type Block, type LoopDimension, type Meaning, type Written } from './operation.js';

/** `omp.loop_nest`, which runs in order unless an `omp.wsloop` holds it. */
export function loopNest(
  ranges: readonly LoopDimension[],
  isInclusive: boolean,
  body: Block,
  written: Written,
): Meaning {
  const exclusive = (range: LoopDimension): LoopDimension => ({
    ...range,
    upper: apply('+', [range.upper, 1], written.span),
  });
  return { kind: 'loop', ranges: isInclusive ? ranges.map(exclusive) : ranges, carried: [], body };
}

/** How many loops an `omp.loop_nest` collapses. Before MLIR 22 it had no clause for that, and collapsed all. */
function collapseOf(nest: Written, loops: number): number {
  return Math.min(loops, clauseInteger(nest, 'collapse', 'collapse_num_loops') || loops);
}

/** The kind and the chunk in `schedule(dynamic = %c : i32)`, or in the generic form's attribute and operand. */
function scheduleOf(written: Written, genericChunk: Token | undefined): { kind?: string; chunk?: Token } {
  const at = written.tokens.findIndex(({ text }) => text === 'schedule');
  const clause = at >= 0 ? flattened(written.tokens.slice(at + 1, at + 2)) : [];
  const spelled = (clause[0] ?? findAttribute(written, 'schedule_kind')?.peek())?.text ?? '';
  return {
    kind: /dynamic|guided|auto|runtime/.exec(spelled)?.[0],
    chunk: genericChunk ?? clause.find(({ kind }) => kind === 'value'),
  };
}

/** The block, with the loop that it wraps divided among the threads. */
function divided(block: Block, schedule: { kind?: string; chunk?: Token }, wrapper: Written): Block {
  const [first, ...rest] = block.operations;
  const { meaning } = first ?? {};
  if (meaning?.kind === 'scope') {
    const inner = { ...meaning, body: divided(meaning.body, schedule, wrapper) };
    return { ...block, operations: [{ ...first, meaning: inner }, ...rest] };
  }
  if (meaning?.kind !== 'loop') throw syntaxError(`${wrapper.name} must hold an omp.loop_nest`, wrapper.span);
  const parallel = { collapse: collapseOf(first, meaning.ranges.length), ...schedule };
  return { ...block, operations: [{ ...first, meaning: { ...meaning, parallel } }, ...rest] };
}

/** The meaning of `omp.parallel`, `omp.wsloop` or `omp.simd`, which say how threads run their region. */
export function openMpRegion(written: Written, body: Block, genericChunk?: Token): Meaning {
  if (written.name !== 'omp.wsloop') return { kind: 'scope', body, team: written.name === 'omp.parallel' };
  return { kind: 'scope', body: divided(body, scheduleOf(written, genericChunk), written) };
}
