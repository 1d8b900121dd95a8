import { InputError } from '../../program/diagnostics.js';
import type { Program } from '../../program/program.js';
import type { Source } from '../../program/source.js';
import { assemble } from './assemble.js';
import { Context } from './context.js';
import { createParser } from './grammar.js';
import { readKernel } from './kernel.js';
import type { COptions } from './options.js';
import { preprocess } from './preprocess.js';
import { findRegion } from './region.js';
import { Lessons } from './symbols.js';
import { Unit } from './unit.js';

export type { COptions } from './options.js';

/** Reads the kernel of a C file or snippet. Throws an `InputError` for what it cannot model. */
export async function readC(source: Source, options: COptions = {}): Promise<Program> {
  const { elementBytes = 1 } = options;
  if (!Number.isSafeInteger(elementBytes) || elementBytes < 1) {
    throw new InputError(`an element cannot have ${elementBytes} bytes`, 'give a whole number of 1 or more');
  }
  const preprocessed = preprocess(source, options);
  const parser = await createParser(options.grammar);
  try {
    const lessons = new Lessons();
    for (const id of preprocessed.tested) lessons.fixed.set(`#${id}`, 'an #if tests it');
    return readUnit(new Unit(preprocessed, parser), source, options, lessons);
  } finally {
    parser.delete();
  }
}

/** Reads again for as long as a reading teaches something; only the last one's outcome stands. */
function readUnit(unit: Unit, source: Source, options: COptions, lessons: Lessons): Program {
  const region = findRegion(unit, source, options.function);
  const name = region.definition?.name ?? source.name.replace(/^.*[/\\]|\.\w+$/g, '');
  const span = region.scops[0]?.start.span ??
    region.definition?.node.token.span ?? { source, start: 0, end: 0 };
  const { first, last } = region.definition ?? { first: 0, last: unit.tokens.length };
  const isParallel = unit.pragmas.some(
    ({ name, at }) => /^(omp|acc|cilk)$/.test(name) && first <= at && at <= last,
  );
  for (;;) {
    const { revision } = lessons;
    const context = new Context(unit, options, lessons);
    if (isParallel)
      context.notes.add('OpenMP and other parallel pragmas are ignored: the analysis is of a sequential run');
    try {
      readKernel(context, region);
      const program = lessons.revision === revision ? assemble(context, name, span) : undefined;
      if (program) return program;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (lessons.revision === revision)
        throw error.span ? error : new InputError(error.message, error.hint, span);
    }
  }
}
