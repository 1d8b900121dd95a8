/**
 * The reader of C and C++. It runs the kernel symbolically, once through each loop, and writes down the accesses.
 *
 * 1. `text/` turns the file into syntax trees, gathered in a `Unit`.
 * 2. `kernel/` follows the code up to the kernel. `statements/`, `expressions/` and `calls/` then evaluate it in a
 *    `Context`. A value (values.ts) is a polynomial in indices and sizes, a pointer to an element, or unknown. An
 *    unknown value carries its reason, and is a fault only if it decides an access.
 * 3. `types/` lays out structs, and `memory/` follows variables and pointers, and writes down each load and store.
 * 4. `loops/` finds each loop's index and range, and the closed forms of its other variables.
 * 5. `result/` gives each array its dimensions, and each size its name.
 *
 * What a reading finds out too late, such as that a size must be a constant, goes into `Lessons`, and the
 * kernel is read again. The files in ../cpp add C++'s names, templates, classes and library to the same evaluator.
 */

import { InputError } from '../../program/diagnostics.js';
import type { Program } from '../../program/program.js';
import type { Source } from '../../program/source.js';
import { refuseClashes, SourceWanted } from './calls/linking.js';
import { Context, WORK_LIMIT } from './context.js';
import { createParser } from './grammar.js';
import { readKernel } from './kernel/kernel.js';
import { findKernelCode, type KernelCode } from './kernel/region.js';
import { Lessons } from './lessons.js';
import { giveUpThreadNumber } from './loops/thread-number.js';
import type { COptions, SourceDialect } from './options.js';
import { assemble } from './result/assemble.js';
import { preprocess } from './text/preprocess.js';
import { tooDeep } from './text/tokens.js';
import { Unit } from './text/unit.js';

export type { COptions } from './options.js';

/** Reads the kernel of a file or snippet of C or C++. Throws an `InputError` for what it cannot model. */
export async function readC(
  source: Source,
  options: COptions = {},
  dialect: SourceDialect = 'c',
): Promise<Program> {
  const { elementBytes = 1 } = options;
  if (!Number.isSafeInteger(elementBytes) || elementBytes < 1) {
    throw new InputError(`an element cannot have ${elementBytes} bytes`, 'give a whole number of 1 or more');
  }
  const linked: Source[] = [];
  let preprocessed = preprocess(source, options, dialect);
  const parser = await createParser(options.grammar, dialect);
  try {
    for (;;) {
      try {
        const unit = new Unit(preprocessed, dialect, parser);
        if (linked.length > 0) refuseClashes(unit, [source, ...linked]);
        const program = readUnit(unit, source, options);
        const notes = linked.map(({ name }) => `${name} is read too, for a function that it defines`);
        return linked.length > 0 ? { ...program, notes: [...notes, ...program.notes] } : program;
      } catch (error) {
        if (!(error instanceof SourceWanted)) throw error;
        linked.push(error.source);
        preprocessed = preprocess(source, options, dialect, linked);
      }
    }
  } finally {
    parser.delete();
  }
}

/** Sizes that are tried one by one when a kernel can only be modelled with some of them constant. */
const RELEASE_LIMIT = 16;

/** Keeps as many of the sizes with values symbolic as the kernel allows, the largest first. */
function readUnit(unit: Unit, source: Source, options: COptions): Program {
  const region = findKernelCode(unit, source, options.function);
  const budget = { work: 0 };
  const read = (lessons: Lessons): Program | InputError => settle(unit, region, options, lessons);
  const first = new Lessons(budget);
  const symbolic = read(first);
  if (!(symbolic instanceof InputError)) return symbolic;
  if (first.valued.size === 0) throw symbolic;
  const constant = new Lessons(budget, new Set());
  let program = read(constant);
  if (program instanceof InputError) throw budget.work <= WORK_LIMIT ? program : symbolic;
  let free: readonly string[] = [];
  for (const [id] of [...constant.valued].sort((a, b) => b[1] - a[1]).slice(0, RELEASE_LIMIT)) {
    const attempt = read(new Lessons(budget, new Set([...free, id])));
    if (!(attempt instanceof InputError)) [program, free] = [attempt, [...free, id]];
  }
  return program;
}

/** Reads again for as long as a reading teaches something; only the last one's outcome stands. */
function settle(unit: Unit, region: KernelCode, options: COptions, lessons: Lessons): Program | InputError {
  const { name, span } = region;
  for (const id of unit.preprocessed.tested) lessons.fixed.set(`#${id}`, 'an #if tests it');
  for (;;) {
    const { revision } = lessons;
    const context = new Context(unit, options, lessons);
    try {
      readKernel(context, region);
      const program = lessons.revision === revision ? assemble(context, name, span) : undefined;
      if (program) return program;
    } catch (error) {
      // The limits on depth fit Node's stack; a browser may give a worker less.
      if (error instanceof RangeError && /stack/.test(error.message)) return tooDeep('this code is', span);
      if (!(error instanceof InputError)) throw error;
      if (lessons.revision === revision) giveUpThreadNumber(context);
      if (lessons.revision > revision && lessons.budget.work <= WORK_LIMIT) continue;
      return error.span ? error : new InputError(error.message, error.hint, span);
    }
  }
}
