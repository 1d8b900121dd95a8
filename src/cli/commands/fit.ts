import { largestSizeText, leastCacheText } from '../../report/text/inverse.js';
import {
  basisRemark,
  cacheNames,
  headingText,
  methodRemark,
  paragraphs,
  remarksText,
  titleText,
} from '../../report/text/summary.js';
import { largestSizes, leastCache } from '../../study/fit.js';
import { layoutWarnings } from '../../study/layout-warnings.js';
import { cachesOf } from '../caches.js';
import { UsageError } from '../errors.js';
import { loadInput, loadSized, remark, subjectOf } from '../input.js';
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
  remark(terminal, { warnings: layoutWarnings(input.program, input.sizes, input.lineBytes) });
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
  const {
    others,
    caches: results,
    warnings,
  } = largestSizes(input, caches, { vary, upTo, method, missRatio });
  remark(terminal, { warnings });
  if (flags.json) {
    return terminal.json({
      method,
      target: missRatio,
      vary,
      caches: results.map((own) => ({ ...own, largest: own.largest ?? null })),
    });
  }
  const names = cacheNames(results);
  terminal.print(
    paragraphs(
      titleText({ ...subjectOf(input), sizes: others }),
      ...results.map((result, at) => largestSizeText(result, missRatio, vary.join('='), names[at])),
      remarksText(
        'The miss ratio is not monotone in a size, so this holds only for the values named.',
        methodRemark(method),
      ),
    ),
  );
}
