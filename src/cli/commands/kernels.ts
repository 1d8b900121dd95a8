import { InputError } from '../../program/diagnostics.js';
import { clipped, dim } from '../../report/text/style.js';
import { table } from '../../report/text/table.js';
import { findKernel, libraryKernels } from '../library.js';
import type { JsonFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

export async function run(terminal: Terminal, flags: JsonFlags, name?: string): Promise<void> {
  if (name !== undefined) {
    const found = findKernel(name);
    if (!found)
      throw new InputError(`there is no library kernel '${name}'`, '`cachepoly kernels` lists them');
    return flags.json ? terminal.json({ ...found.kernel, source: found.text }) : terminal.print(found.text);
  }
  const kernels = libraryKernels();
  if (flags.json) return terminal.json({ kernels });
  const list = table(
    ['kernel', 'suite', 'what it computes'].map((title) => ({ title, align: 'left' })),
    kernels.map((kernel) => [kernel.name, kernel.suite, clipped(kernel.summary, 68)]),
  );
  const use =
    'Each takes --size mini, medium or large. `cachepoly kernels NAME` prints its sizes and source.';
  terminal.print(`${list}\n\n${dim(use)}`);
}
