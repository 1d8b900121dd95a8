import { InputError, LIMITS } from '../../program/diagnostics.js';
import { type Expression, size } from '../../program/expression.js';
import type { Program, Size, Statement } from '../../program/program.js';
import type { Source } from '../../program/source.js';
import { expressionsIn, leavesOf } from '../../program/traversal.js';
import { Module } from './module.js';
import type { Parameter } from './operation.js';
import { plainName, Translator } from './translate.js';
import { hasOpenStride, integerBits, memrefType } from './types.js';
import { integer, opaque, type Value } from './values.js';
import { wholeView } from './views.js';

export interface MlirOptions {
  /** The function to read, if the file has several. */
  readonly function?: string;
}

/** The symbolic values of the kernel's arguments, and every size that they could give rise to. */
function argumentsOf(parameters: readonly Parameter[], module: Module): { values: Value[]; sizes: Size[] } {
  const sizes = new Map<string, Size>();
  const declare = (wanted: string, aliases: string[]): Value => {
    let name = wanted;
    if (sizes.has(name)) name += `_${sizes.size}`;
    while (sizes.has(name)) name += '_';
    sizes.set(name, { name, aliases: [...new Set(aliases)].filter((alias) => alias !== name) });
    return integer(size(name));
  };
  const values = parameters.map(({ value, type }, position) => {
    const name = plainName(value.text);
    const memref = memrefType(type, module.aliases);
    if (memref) return wholeView(name, memref, (k) => declare(`${name}_dim${k}`, []), value);
    if ((integerBits(type, module.aliases) ?? 0) > 1) {
      return declare(name, [value.text, value.text.slice(1), `arg${position}`, `${position}`]);
    }
    return opaque(`the argument ${value.text}, whose type is ${type.text}`, value);
  });
  return { values, sizes: [...sizes.values()] };
}

/** Reads one function of an MLIR file, in custom or generic form. docs/mlir.md lists what is modelled. */
export function readMlir(source: Source, options: MlirOptions = {}): Program {
  if (source.text.length > LIMITS.sourceBytes) {
    throw new InputError(
      `${source.name} is larger than ${LIMITS.sourceBytes / 2 ** 20} MiB`,
      'analyse a part of it',
    );
  }
  const module = new Module(source);
  const kernel = module.kernel(options.function);
  const { values, sizes } = argumentsOf(kernel.body().parameters, module);
  const translator = new Translator(module);
  if (options.function === undefined && module.functions.size > 1) {
    translator.notes.add(`The kernel is taken to be @${kernel.name}; --function chooses another.`);
  }
  for (const { value, type } of kernel.body().parameters) {
    const memref = memrefType(type, module.aliases);
    if (memref && hasOpenStride(memref))
      translator.notes.add(`${value.text} has dynamic strides, and is taken to be row-major.`);
  }
  const body: Statement[] = [];
  translator.call(kernel, values, body, kernel.span);

  const used = new Set(
    expressionsIn(body)
      .flatMap(leavesOf)
      .flatMap((leaf) => (leaf.kind === 'size' ? leaf.name : [])),
  );
  const inSizes = (extent: Expression | undefined): Expression | undefined =>
    extent && leavesOf(extent).every((leaf) => leaf.kind === 'size' && used.has(leaf.name))
      ? extent
      : undefined;
  return {
    name: kernel.name,
    source,
    sizes: sizes.filter(({ name }) => used.has(name)),
    arrays: [...translator.arrays].map(([{ elementBytes, extents }, { name }]) => ({
      name,
      elementBytes,
      extents: extents.map(inSizes),
    })),
    body,
    notes: [...translator.notes],
  };
}
