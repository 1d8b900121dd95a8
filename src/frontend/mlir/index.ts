/**
 * Reads MLIR in three steps.
 *
 * 1. Syntax. `kernel.ts` picks a function, and `custom-form.ts` or `generic-form.ts` gives each of
 *    its ops a `Meaning` that is the same in both forms. `lowering.ts` deals with tensors.
 * 2. Translation. `translate.ts` runs the function on symbolic `Value`s. Each memref is a `View` of a
 *    dense `Storage` (`storage.ts`, `views.ts`), and `recorder.ts` keeps where in it each access lies.
 * 3. Assembly. With all accesses known, `arrays.ts` settles the rows of each storage, and
 *    `assemble.ts` makes the program.
 */
import { InputError, LIMITS } from '../../program/diagnostics.js';
import { compare, constant } from '../../program/expression.js';
import type { Program, Statement } from '../../program/program.js';
import type { Sizes } from '../../program/sizes.js';
import type { Source } from '../../program/source.js';
import { assemble } from './assemble.js';
import { Evaluator } from './evaluator.js';
import { Inputs, NeedsValues } from './inputs.js';
import { findKernel } from './kernel.js';
import { inOriginal, type Lowerer, lowered, needsLowering, notLowered } from './lowering.js';
import type { Memory } from './memory.js';
import type { Definition } from './module.js';
import { Notes } from './notes.js';
import { type Parameter, plainName } from './operation.js';
import type { MlirReading } from './storage.js';
import { located, Translator } from './translate.js';
import { integerBits, memrefType } from './types.js';
import { integer, opaque, truth, type Value } from './values.js';

export interface MlirOptions {
  /** The function to read, if the file has several. */
  readonly function?: string;
  /** Values for the kernel's integer inputs. Those that cannot stay symbolic are fixed at them. */
  readonly sizes?: Sizes;
  /** The size of every array element, whatever its type. */
  readonly elementBytes?: number;
  /** The cache line, which decides what counts as a short row; 64 if absent. */
  readonly lineBytes?: number;
  /** Counts a branch or a mask that depends on the data as always taken, rather than refuse it. */
  readonly assumeTaken?: boolean;
  /** Arrays whose accesses are left out, as for a gather. */
  readonly skip?: readonly string[];
  /** Runs mlir-opt on a kernel that has tensors or linalg ops. Without it, such a kernel is refused. */
  readonly lower?: Lowerer;
  /** Makes the lowered text the program's source, for a caller that needs to see its loops. */
  readonly keepLowered?: boolean;
}

/** The symbolic values of the kernel's arguments. */
function argumentsOf(
  parameters: readonly Parameter[],
  memory: Memory,
  { aliases, inputs }: MlirReading,
): Value[] {
  const names = new Set(parameters.map(({ value }) => plainName(value.text)));
  return parameters.map(({ value, type }, position) => {
    const name = plainName(value.text);
    if (memrefType(type, aliases))
      return memory.fresh(name, type, (k) => integer(inputs.declare(`${name}_dim${k}`)));
    const bits = integerBits(type, aliases);
    if (!bits) return opaque(`the argument ${value.text}, whose type is ${type.text}`, value);
    const others = [value.text, value.text.slice(1), `arg${position}`, `${position}`].filter(
      (alias) => !names.has(alias),
    );
    if (bits > 1) return integer(inputs.declare(name, others));
    const reason = 'it is a flag';
    const flag = inputs.declareFixed(name, reason, others);
    if (flag.value !== undefined) return truth(compare(constant(flag.value), '!=', constant(0)));
    return opaque(`the flag ${value.text}`, value, { sizes: [flag.name], reason, example: 1 });
  });
}

function readOnce(kernel: Definition, reading: MlirReading): Program {
  const translator = new Translator(kernel.module, reading);
  const values = argumentsOf(kernel.body().parameters, translator.memory, reading);
  const body: Statement[] = [];
  translator.call(kernel, values, body, kernel.span);
  return assemble(kernel, body, translator, reading);
}

/** Reads the kernel, and again with one more size fixed for as long as a given value would get past a refusal. */
function readKernel(kernel: Definition, notes: readonly string[], options: MlirOptions): Program {
  const pinned = new Map<string, string>();
  for (;;) {
    const inputs = new Inputs(options.sizes ?? {}, pinned);
    const reading = {
      aliases: kernel.module.aliases,
      evaluator: new Evaluator(),
      inputs,
      notes: new Notes(),
      options,
    };
    try {
      const program = located(kernel.span, () => readOnce(kernel, reading));
      return { ...program, notes: [...notes, ...program.notes] };
    } catch (error) {
      if (!(error instanceof NeedsValues)) throw error;
      const { sizes, reason } = error.blame;
      const name = sizes.findLast((size) => !pinned.has(size) && inputs.givenFor(size) !== undefined);
      if (name === undefined) throw error;
      pinned.set(name, reason);
    }
  }
}

function kernelIn(source: Source, options: MlirOptions): ReturnType<typeof findKernel> {
  const { elementBytes = 1 } = options;
  if (!Number.isSafeInteger(elementBytes) || elementBytes < 1) {
    throw new InputError(`an element cannot have ${elementBytes} bytes`, 'give a whole number of 1 or more');
  }
  if (source.text.length > LIMITS.sourceBytes) {
    throw new InputError(
      `${source.name} is larger than ${LIMITS.sourceBytes / 2 ** 20} MiB`,
      'analyse a part of it',
    );
  }
  return findKernel(source, options.function);
}

/** Reads one function of an MLIR file, in custom or generic form. docs/mlir.md lists what is modelled. */
export function readMlir(source: Source, options: MlirOptions = {}): Program {
  const { kernel, notes } = kernelIn(source, options);
  const token = needsLowering(kernel);
  if (token) throw notLowered(token);
  return readKernel(kernel, notes, options);
}

/** Like `readMlir`, but has `options.lower` take a kernel with tensors or linalg ops to loops first. */
export async function lowerAndReadMlir(source: Source, options: MlirOptions = {}): Promise<Program> {
  const { kernel, notes } = kernelIn(source, options);
  const token = needsLowering(kernel);
  if (!token) return readKernel(kernel, notes, options);
  if (!options.lower) throw notLowered(token);
  const result = await lowered(kernel, token, options.lower);
  const loops = kernelIn(result.source, { ...options, function: kernel.name }).kernel;
  const left = needsLowering(loops);
  if (!left) {
    const program = readKernel(loops, [...notes, result.note], options);
    return options.keepLowered ? program : inOriginal(program, kernel);
  }
  throw new InputError(
    `${left.text.slice(0, 60)} is left after lowering with mlir-opt`,
    'lower it to loops over memrefs with the tools that made it, or write it as linalg.generic',
    left,
  );
}
