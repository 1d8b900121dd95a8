import { forecastText } from '../../report/text/forecast.js';
import { realNames } from '../../report/text/real.js';
import { headingText, paragraphs } from '../../report/text/summary.js';
import type { Input } from '../../study/input.js';
import { type Forecast, forecast } from '../../study/predict.js';
import { hierarchyOf } from '../caches.js';
import { loadSized, remark, subjectOf } from '../input.js';
import type { ByFlags, JsonFlags, MethodFlags, ModelFlags, RealFlags } from '../options.js';
import type { Terminal } from '../terminal.js';

export interface Flags extends ModelFlags, MethodFlags, RealFlags, ByFlags, JsonFlags {}

export async function run(terminal: Terminal, flags: Flags, file?: string): Promise<void> {
  const { input, result } = await predicted(terminal, flags, file);
  if (flags.json) return terminal.json({ ...result, notes: undefined, warnings: undefined });
  terminal.print(paragraphs(summaryText(input, result, flags), flags.by && (await divided(input, result))));
}

/** Reads the kernel and predicts, with the notes and warnings printed. */
export async function predicted(
  terminal: Terminal,
  flags: Flags,
  file: string | undefined,
): Promise<{ input: Input; result: Forecast }> {
  const { line, ...hierarchy } = await hierarchyOf(terminal, flags);
  const input = await loadSized(terminal, file, { ...flags, line });
  const result = forecast(input, { ...flags, ...hierarchy, thorough: flags.json, exactIfCheap: !flags.json });
  remark(terminal, result);
  return { input, result };
}

export function summaryText(input: Input, result: Forecast, { threads }: Flags): string {
  return paragraphs(
    headingText({ ...subjectOf(input), threads }, result),
    forecastText(result, input.lineBytes, threads),
  );
}

async function divided({ program }: Input, { caches, exact }: Forecast): Promise<string> {
  const { divisionText } = await import('../../report/text/division.js');
  const names = realNames(caches);
  return divisionText(
    program,
    caches.map((cache, at) => ({ name: names[at], modelled: exact?.caches[at] ?? cache, real: cache.real })),
  );
}
