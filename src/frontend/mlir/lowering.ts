import { InputError } from '../../program/diagnostics.js';
import type { Access, Program, Statement } from '../../program/program.js';
import { positionOf, type Source, type Span } from '../../program/source.js';
import { calleesOf, partsOf } from './kernel.js';
import { type Token, textOf, wholeOf } from './lexer.js';
import type { Definition } from './module.js';
import { plainName } from './operation.js';
import { isTensorType } from './types.js';

/**
 * Runs mlir-opt with these flags on a text. It gives the output and a name for the tool, such as
 * "mlir-opt 22.1.0", or else a sentence on why there is none to run or on how it failed.
 */
export type Lowerer = (
  text: string,
  flags: readonly string[],
) => Promise<{ output: string; tool: string } | { missing: string } | { failure: string }>;

/** Takes TOSA, linalg and tensors to loops over row-major memrefs. It leaves `linalg.softmax` to the reader. */
const PASSES = [
  'func.func(tosa-to-linalg-named,tosa-to-linalg,tosa-to-arith,tosa-to-tensor)',
  'convert-elementwise-to-linalg',
  'one-shot-bufferize{bufferize-function-boundaries function-boundary-type-conversion=identity-layout-map allow-return-allocs-from-loops}',
  'convert-bufferization-to-memref',
  'convert-linalg-to-loops',
  'cse',
  'canonicalize',
];
const PIPELINE = `builtin.module(${PASSES.join(',')})`;
const COMMAND = `mlir-opt --allow-unregistered-dialect --pass-pipeline='${PIPELINE}'`;

/** Dialects that mlir-opt does not know, each with the command that takes it to what it does. */
const FOREIGN: Readonly<Record<string, string>> = {
  torch: 'torch-mlir-opt --torch-backend-to-linalg-on-tensors-backend-pipeline',
  stablehlo: 'stablehlo-opt --stablehlo-legalize-to-linalg',
  onnx: 'onnx-mlir --EmitMLIR',
};

const DIALECTS = ['linalg', 'tensor', 'tosa', 'bufferization', ...Object.keys(FOREIGN)];
/** Most files have none of these words, and need no closer look. */
const MAY_BE_ABSTRACT = new RegExp(DIALECTS.join('|'));

function dialectOf({ kind, text }: Token): string | undefined {
  return kind === 'word' || kind === 'string' ? /^"?(\w+)\.\w/.exec(text)?.[1] : undefined;
}

/** The first op or type among the tokens that has to be lowered. The type of an attribute does not. */
function firstAbstract(tokens: readonly Token[], definition: Definition): Token | undefined {
  for (const [k, token] of tokens.entries()) {
    const isOp = DIALECTS.includes(dialectOf(token) ?? '');
    if (isOp && !token.text.includes('linalg.softmax') && tokens[k + 1]?.text !== '=') return token;
    const isAttribute =
      /^(?:dense|sparse|opaque|#)/.test(tokens[k - 2]?.text ?? '') && tokens[k - 1].text === ':';
    if (!isAttribute && isTensorType(token, definition.module.aliases)) return token;
    const inner = firstAbstract(token.children, definition);
    if (inner) return inner;
  }
  return undefined;
}

/** Something in the kernel or its callees that cannot be read until it is lowered to loops over memrefs. */
export function needsLowering(kernel: Definition): Token | undefined {
  if (!MAY_BE_ABSTRACT.test(kernel.span.source.text)) return undefined;
  const reached = new Set([kernel]);
  for (const definition of reached) {
    const token = firstAbstract(definition.tokens, definition);
    if (token) return token;
    for (const callee of calleesOf(definition)) reached.add(callee);
  }
  return undefined;
}

/** The refusal for code that has to be lowered first. `excuse` tells why that was not done here. */
export function notLowered(token: Token, excuse?: string): InputError {
  const dialect = dialectOf(token) ?? '';
  const subject = dialect ? token.text.replaceAll('"', '') : 'a tensor';
  const command = Object.hasOwn(FOREIGN, dialect) ? FOREIGN[dialect] : COMMAND;
  const message = `${subject} must be lowered to loops over memrefs${excuse ? `, but ${excuse}` : ''}`;
  return new InputError(message, `analyse the output of this command:\n${command} FILE`, token);
}

/**
 * mlir-opt numbers the arguments of functions and the indices of loops alike, as `%arg0` and so on.
 * This gives the first of them these names, and the others `%i0` and so on, keeping all names distinct.
 */
export function withArgumentNames(text: string, names: readonly string[]): string {
  const renamed = new Map(names.map((name, k) => [`arg${k}`, name]));
  const taken = new Set(names);
  return text.replace(/%(\d+|[A-Za-z_$.-][\w$.-]*)/g, (_, printed: string) => {
    if (!renamed.has(printed)) {
      const wanted = printed.replace(/^arg(\d+)$/, (_, k) => `i${k - names.length}`);
      let name = wanted;
      for (let suffix = 2; taken.has(name); suffix++) name = `${plainName(wanted)}_${suffix}`;
      taken.add(name);
      renamed.set(printed, name);
    }
    return `%${renamed.get(printed)}`;
  });
}

/** Gives each op the line that it came from, and leaves out the contents of constants. */
const PRINTING = [
  '--mlir-print-debuginfo',
  '--mlir-print-local-scope',
  '--mlir-elide-elementsattrs-if-larger=16',
  '--mlir-elide-resource-strings-if-larger=16',
];

/** The kernel's part of its file, at the same lines and columns, and without locations in other files. */
function inputFor(kernel: Definition): string {
  const { source } = kernel.span;
  const part = partsOf(source).find(({ end }) => end > kernel.span.start) ?? wholeOf(source);
  const text = textOf(part).replace(/(?<!= )\bloc\((?:#[\w.]+|unknown)\)/g, (found) =>
    ' '.repeat(found.length),
  );
  return '\n'.repeat(positionOf(part).line - 1) + text;
}

/** The kernel's part of its file once mlir-opt has lowered it, and a note that says so. */
export async function lowered(
  kernel: Definition,
  token: Token,
  lower: Lowerer,
): Promise<{ source: Source; note: string }> {
  if (Object.hasOwn(FOREIGN, dialectOf(token) ?? '')) throw notLowered(token);
  const outcome = await lower(inputFor(kernel), [
    '--allow-unregistered-dialect',
    `--pass-pipeline=${PIPELINE}`,
    ...PRINTING,
  ]);
  if ('missing' in outcome) throw notLowered(token, outcome.missing);
  if ('failure' in outcome) {
    const hint = `each release of MLIR reads only its own syntax and dialects, so use the mlir-opt of the tools that made the file, and analyse the output of this command:\n${COMMAND} FILE`;
    throw new InputError(`the kernel has to be lowered, but ${outcome.failure}`, hint, token);
  }
  const names = kernel.signature?.children
    .filter(({ kind }) => kind === 'value')
    .map((value) => value.text.slice(1));
  const text = names ? withArgumentNames(outcome.output, names) : outcome.output;
  return {
    source: { name: `${kernel.span.source.name} (lowered)`, text },
    note: `The kernel was bufferized and lowered to loops by ${outcome.tool}, with no fusion or tiling.`,
  };
}

/** A program that was read from lowered text, with each statement pointing at the op that it was made from. */
export function inOriginal(program: Program, kernel: Definition): Program {
  const { source } = kernel.span;
  const lines = [...source.text.matchAll(/.*\n?/g)];
  const originOf = (access: Access): Span => {
    const { text } = access.span.source;
    const rest = text.slice(access.span.end, text.indexOf('\n', access.span.end));
    const [, line, column] = /"<stdin>":(\d+):(\d+)/.exec(rest) ?? [];
    const found = lines[Number(line) - 1];
    if (!found) return kernel.span;
    const end = found.index + found[0].trimEnd().length;
    return { source, start: Math.min(end, found.index + Number(column) - 1), end };
  };
  const moved = (statement: Statement): Statement => {
    if (statement.kind === 'access') return { ...statement, span: originOf(statement) };
    if (statement.kind === 'loop') {
      const body = statement.body.map(moved);
      return { ...statement, body, span: body[0].span };
    }
    const [ifTrue, ifFalse] = [statement.ifTrue.map(moved), statement.ifFalse.map(moved)];
    return { ...statement, ifTrue, ifFalse, span: (ifTrue[0] ?? ifFalse[0]).span };
  };
  return { ...program, source, body: program.body.map(moved) };
}
