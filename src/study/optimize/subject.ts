import { emitEinsum } from '../../emit/c.js';
import { InputError } from '../../program/diagnostics.js';
import type { Outline } from '../../program/outline.js';
import { type Input, withEverySize } from '../input.js';
import { languageIn, type Recipe, readInput } from '../reading.js';

/** A kernel that has been read for `optimize`. */
export interface OutlinedKernel {
  /** How the user's kernel was read, with a value for every size. */
  readonly asRead: Input;
  /** The text that is edited, and its reading. For an einsum these are of the C that computes it. */
  readonly recipe: Recipe;
  readonly input: Input;
  readonly outline: Outline;
}

export async function readOutlined(recipe: Recipe): Promise<OutlinedKernel> {
  if (recipe.saved)
    throw new InputError('a model file does not hold the statements of its kernel', 'give the source');
  if (recipe.rewrite) {
    throw new InputError('optimize works on the kernel as it is written', 'leave out --fuse and --fix-sizes');
  }
  const language = languageIn(recipe);
  if (language === 'einsum') {
    const asRead = withEverySize(await readInput(recipe));
    const { text, sizes } = emitEinsum(asRead.program);
    const inC = await readOutlined({
      source: { name: 'einsum.c', text },
      sizes: Object.fromEntries([...sizes].map(([own, name]) => [name, asRead.sizes[own]])),
      reader: { language: 'c', lineBytes: asRead.lineBytes, grammar: recipe.reader.grammar },
      control: recipe.control,
    });
    return { ...inC, asRead };
  }
  if (language === 'mlir') {
    const reader = { ...recipe.reader, keepLowered: true };
    const input = withEverySize(await readInput({ ...recipe, reader }));
    const { program } = input;
    const name = program.source.text === recipe.source.text ? recipe.reader.function : program.name;
    const { outlineMlir } = await import('../../frontend/mlir/outline.js');
    return { asRead: input, recipe, input, outline: outlineMlir(program, name) };
  }
  const { outlineC } = await import('../../frontend/c/outline/index.js');
  const { read: input, outline } = await outlineC(async (observe) =>
    withEverySize(await readInput({ ...recipe, reader: { ...recipe.reader, observe } })),
  );
  return { asRead: input, recipe, input, outline };
}
