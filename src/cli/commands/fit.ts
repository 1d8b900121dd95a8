import { InputError } from '../../program/diagnostics.js';
import { namedSizes } from '../../program/sizes.js';
import { largestSizeText, leastCacheText } from '../../report/text/inverse.js';
import { dim } from '../../report/text/style.js';
import {
  basisRemark,
  cacheNames,
  headingText,
  methodRemark,
  paragraphs,
  remarksText,
  titleText,
} from '../../report/text/summary.js';
import { largestSize, leastCache } from '../../study/fit.js';
import { layoutWarnings } from '../../study/layout-warnings.js';
import { cachesOf } from '../caches.js';
import { UsageError } from '../errors.js';
import { loadInput, loadSized, subjectOf } from '../input.js';
import type { CacheFlags, JsonFlags, MethodFlags, ModelFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

interface Flags extends ModelFlags, MethodFlags, CacheFlags, JsonFlags {
  readonly missRatio: number;
  readonly vary?: readonly string[];
  readonly upTo?: number;
}

export function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { cache, vary, upTo } = flags;
  if (cache && vary) return fitSize(terminal, flags, vary, file);
  if (!cache && !vary && !upTo) return fitCache(terminal, flags, file);
  throw new UsageError(
    'the largest size needs both --cache and --vary',
    'give both, as in --cache 48KiB --vary n; or for the least cache, only --size',
  );
}

async function fitCache(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { method = 'denning', missRatio } = flags;
  const input = await loadSized(terminal, file, flags);
  const result = leastCache(input.sizedModel, { sizes: input.sizes, method, missRatio, ...input.control });
  for (const warning of layoutWarnings(input.program, input.sizes, input.lineBytes)) terminal.warn(warning);
  if (flags.json) return terminal.json({ method, target: missRatio, ...result, cache: result.cache ?? null });
  terminal.print(
    paragraphs(
      headingText(subjectOf(input), result),
      `${leastCacheText(result, missRatio)}\n${remarksText(methodRemark(method), basisRemark(result))}`,
    ),
  );
}

async function fitSize(
  terminal: Terminal,
  flags: Flags,
  vary: readonly string[],
  file?: string,
): Promise<void> {
  const { method = 'denning', missRatio, upTo } = flags;
  if (flags.fuse || flags.fixSizes) {
    throw new UsageError(
      '--fuse and --fix-sizes fix the sizes, so that none can vary',
      'leave them out, or use `sweep`',
    );
  }
  const { caches, line } = await cachesOf(terminal, flags);
  const input = await loadInput(terminal, file, { ...flags, line });
  const { program, sizes, control } = input;
  const constant = vary.find((name) => Object.hasOwn(input.fixedSizes, name));
  if (constant !== undefined) {
    throw new InputError(
      `${constant} cannot stay a symbol in this kernel, so each value needs a model of its own`,
      `use \`sweep --vary ${constant}=...\`, which makes one for each`,
    );
  }
  const results = caches.map((bytes) => ({
    bytes,
    ...largestSize(input.sizedModel, { sizes, vary, cache: bytes, upTo, method, missRatio, ...control }),
  }));
  if (flags.json) {
    return terminal.json({
      method,
      target: missRatio,
      vary,
      caches: results.map((own) => ({ ...own, largest: own.largest ?? null })),
    });
  }
  const varied = namedSizes(program, Object.fromEntries(vary.map((name) => [name, 1])));
  const others = Object.fromEntries(Object.entries(sizes).filter(([name]) => !varied.has(name)));
  const names = cacheNames(results);
  terminal.print(
    paragraphs(
      titleText({ ...subjectOf(input), sizes: others }),
      ...results.map((result, at) => largestSizeText(result, missRatio, vary.join('='), names[at])),
      dim(
        `The miss ratio is not monotone in a size: only the values named are guaranteed.\n${methodRemark(method)}`,
      ),
    ),
  );
}
