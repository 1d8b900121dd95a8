import { writeAtomically } from '../files.js';
import { loadInput } from '../input.js';
import type { MethodFlags, ModelFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, MethodFlags {
  readonly out?: string;
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const input = await loadInput(terminal, file, flags);
  const model = input.model(flags.method);
  if (flags.out !== undefined) {
    const { saveModel } = await import('../../model/file.js');
    writeAtomically(flags.out, saveModel(model));
  }
  terminal.print(`${model.program.name}: ${model.intervals.length} families of reuse intervals`);
}
