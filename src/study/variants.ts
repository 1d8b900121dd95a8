import { InputError } from '../program/diagnostics.js';
import { type Input, missingSizes, warningsOf, withEverySize } from './input.js';
import { during, notesBeside, type Reading, type Recipe, read } from './reading.js';

/** One of several kernels to compare. Its sizes may hold names that only the others have. */
export interface Variant extends Recipe {
  readonly name: string;
  /** The names among its sizes and definitions that set it apart from the others. */
  readonly settings: readonly string[];
}

export interface Variants {
  /** Each has a value for every size. */
  readonly inputs: readonly Input[];
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

/** Reads the variants. Each takes the sizes that it has; a name that none has is refused. */
export async function readVariants(variants: readonly Variant[]): Promise<Variants> {
  const readings: Reading[] = [];
  for (const variant of variants) {
    const reading = await read(variant).catch((error) => Promise.reject(during(variant.name, error)));
    const idle = variant.settings.find((name) => reading.unknown.includes(name));
    if (idle !== undefined) {
      throw new InputError(
        `${variant.source.name} has no macro '${idle}', nor a size of that name`,
        `correct ${variant.name}`,
      );
    }
    readings.push(reading);
  }
  refuseStrayNames(readings);
  refuseMissingSizes(readings.map(({ input }) => input));
  const inputs = readings.map(({ input }) => withEverySize(input));
  const labelled = (texts: (input: Input, variant: Variant) => string[]): string[] =>
    inputs.flatMap((input, at) => texts(input, variants[at]).map((text) => `${input.name}: ${text}`));
  return {
    inputs,
    notes: labelled(({ program }, { settings }) => notesBeside(program, settings)),
    warnings: labelled(warningsOf),
  };
}

function refuseStrayNames(readings: readonly Reading[]): void {
  const stray = readings[0].unknown.find((name) => readings.every(({ unknown }) => unknown.includes(name)));
  if (stray === undefined) return;
  const known = new Set(readings.flatMap(({ written }) => written.sizes.map(({ name }) => name)));
  const theirs = known.size > 0 ? `their sizes are ${[...known].join(', ')}` : 'they have no sizes';
  throw new InputError(`no variant has a size '${stray}'; ${theirs}`, 'correct or remove it in --size');
}

/** Names all that are missing at once, so that one more try is enough. */
function refuseMissingSizes(inputs: readonly Input[]): void {
  const lacking = inputs.filter((input) => missingSizes(input).length > 0);
  if (lacking.length === 0) return;
  const causes = lacking.map((input) => `${input.name}: no value for ${missingSizes(input).join(', ')}`);
  const values = [...new Set(lacking.flatMap(missingSizes))].map((name) => `${name}=1000`);
  throw new InputError(causes.join('; '), `give one with --size ${values.join(',')}`);
}
