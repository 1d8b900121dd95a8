import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';

/** The arguments that name a kernel in a copy of PolyBench/C 4.2.1, unmodified, at its large sizes. */
export function polybenchArguments(folder: string, kernel: string): string[] {
  const file = readdirSync(folder, { recursive: true, encoding: 'utf8' }).find(
    (path) => basename(path) === `${kernel}.c`,
  );
  if (!file) throw new Error(`there is no ${kernel}.c under ${folder}`);
  return [join(folder, file), '-I', join(folder, 'utilities'), '-DLARGE_DATASET'];
}
