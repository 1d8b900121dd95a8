import { optimizationText } from '../../report/text/optimize.js';
import { optimize } from '../../study/optimize/index.js';
import { editedLike } from '../../transform/rewrite/encoding.js';
import { hierarchyOf } from '../caches.js';
import { writeAtomically } from '../files.js';
import { originOf, recipeOf, remark } from '../input.js';
import type { CacheFlags, JsonFlags, ModelFlags, WaysFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, CacheFlags, WaysFlags, JsonFlags {
  readonly out?: string;
}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { caches, line } = await hierarchyOf(terminal, flags);
  const origin = originOf(file, flags);
  const result = await optimize(await recipeOf(terminal, origin, { ...flags, line }), caches);
  if (flags.out !== undefined) {
    const { source, bytes = source.text } = origin;
    writeAtomically(flags.out, result.generated ? result.text : editedLike(bytes, source.text, result.text));
  }
  remark(terminal, result);
  if (flags.json) terminal.json(result);
  else terminal.print(optimizationText(result));
}
