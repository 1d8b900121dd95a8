import { emitC } from '../../emit/c.js';
import { emitMlir } from '../../emit/mlir.js';
import { loadInput } from '../input.js';
import type { InputFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends InputFlags {
  readonly to: 'mlir' | 'c';
}

/** In C the given sizes become macros; in MLIR, constants. */
export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const fixSizes = flags.to === 'mlir' && flags.size !== undefined;
  const { program, sizes } = await loadInput(terminal, file, { ...flags, fixSizes });
  terminal.print(flags.to === 'c' ? emitC(program, { sizes }) : emitMlir(program));
}
