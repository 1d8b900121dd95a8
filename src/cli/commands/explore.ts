import { dirname, relative } from 'node:path';
import { languageOf } from '../../frontend/language.js';
import { isModelFile } from '../../model/file/format.js';
import { InputError } from '../../program/diagnostics.js';
import { bold } from '../../report/text/style.js';
import { cacheShapes } from '../../simulate/geometry.js';
import type { Geometry } from '../../simulate/types.js';
import { inclusionsOf } from '../../study/headers.js';
import { valuesOf } from '../../study/input.js';
import { read, refuseUnknown, unlessInputError } from '../../study/reading.js';
import { MAX_THREADS } from '../../transform/threads.js';
import { cacheFields, MAX_LEVELS, STATE_LIMIT, type Start } from '../../web/state.js';
import { hierarchyOf } from '../caches.js';
import { UsageError } from '../errors.js';
import { packageFile } from '../files.js';
import { type Origin, originOf, recipeOf } from '../input.js';
import type { MethodFlags, ModelFlags, RealFlags } from '../options.js';
import { filesIn, serve } from '../server.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, MethodFlags, RealFlags {
  readonly port?: number;
}

const MAX_PORT = 65535;

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { port = 0, method, maxWork, align, threads, parallel, chunk } = flags;
  if (port > MAX_PORT) throw new UsageError(`there is no port ${port}`, `give one from 1 to ${MAX_PORT}`);
  const { caches, line = 64 } = await hierarchyOf(terminal, flags);
  if (caches.length > MAX_LEVELS)
    throw new UsageError(`${caches.length} caches are too many to mark`, `give at most ${MAX_LEVELS}`);
  const [first, ...levels] = withSharing(caches, line).sort((a, b) => a.bytes - b.bytes);
  const hasKernel = file !== undefined || flags.einsum !== undefined || flags.size !== undefined;
  const kernel = hasKernel ? await kernelOf(terminal, originOf(file, flags), { ...flags, line }) : {};
  const settings = { levels, line, align, threads, parallel, chunk, method, maxWork };
  const start = JSON.stringify({ ...kernel, ...cacheFields(first), ...settings } satisfies Partial<Start>);
  if (start.length > STATE_LIMIT) {
    const cause = `the source and its headers are longer than the explorer's ${STATE_LIMIT / 2 ** 20} MiB`;
    throw new InputError(cause, 'put the kernel in a file of its own, or use `report`');
  }
  const { url } = await serve(filesIn(packageFile('dist', 'web')).set('start.json', start), port);
  terminal.print(`The explorer is at ${bold(url)} until you press Ctrl-C.`);
}

/** Checks the caches. The page asks about one at a time, so each must say whether it is private. */
function withSharing(caches: readonly Geometry[], lineBytes: number): Geometry[] {
  return cacheShapes(caches, lineBytes, MAX_THREADS).map(({ sharedBy }, at) => ({
    ...caches[at],
    sharedBy: sharedBy < MAX_THREADS ? sharedBy : undefined,
  }));
}

/** A kernel that cannot be read opens all the same, with its error in place. */
async function kernelOf(
  terminal: Terminal,
  origin: Origin,
  flags: Flags,
): Promise<Pick<Start, 'draft' | 'sizes'>> {
  const { source, kernel, language = languageOf(source.name, source.text) } = origin;
  if (isModelFile(source.text)) {
    throw new InputError(`${source.name} is a saved model, and the explorer edits source`, 'give the source');
  }
  const recipe = await recipeOf(terminal, origin, flags);
  const given = { ...kernel?.presets.medium, ...recipe.sizes };
  const reading = await read({ ...recipe, sizes: given }).catch(unlessInputError);
  if (reading) refuseUnknown(reading);
  const usable = Object.entries(given).filter(([, value]) => Number.isSafeInteger(value));
  // A shared link need not say where the files are kept.
  const short = (path: string): string => relative(dirname(source.name), path);
  const headers = (await inclusionsOf(recipe)).map(({ written, from, header }) => ({
    written,
    from: short(from),
    name: short(header.name),
    text: header.text,
  }));
  return {
    sizes: reading ? valuesOf(reading.input) : Object.fromEntries(usable),
    draft: {
      name: short(source.name),
      text: source.text,
      language: language === languageOf('', source.text) ? undefined : language,
      function: flags.function,
      defines: flags.define,
      elementBytes: flags.elementBytes,
      assumeTaken: flags.assumeTaken,
      skip: flags.skip?.slice(),
      order: flags.order,
      unsplit: flags.unsplit,
      headers,
    },
  };
}
