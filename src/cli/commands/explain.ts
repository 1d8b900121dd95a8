import { diagnosisSentence } from '../../report/text/diagnosis.js';
import { keyText, listingText } from '../../report/text/division.js';
import { capacity } from '../../report/text/numbers.js';
import { realNames } from '../../report/text/real.js';
import { bold, wrapped } from '../../report/text/style.js';
import { paragraphs } from '../../report/text/summary.js';
import { type Cause, type Diagnosis, diagnose } from '../../study/diagnosis.js';
import type { Input } from '../../study/input.js';
import type { Forecast } from '../../study/predict.js';
import { commandLine, keepingOptions } from '../command-line.js';
import { COMMANDS } from '../commands.js';
import type { Terminal } from '../terminal.js';
import { type Flags, run as predict, predicted, summaryText } from './predict.js';

/** The command that helps with each kind of miss, and what it is for. */
const NEXT: Readonly<Record<Cause, readonly [command: string, purpose: string]>> = {
  conflict: ['pad', 'To find the padding that ends the conflicts'],
  capacity: ['optimize', 'To look for an order of the loops, or tiles, that miss less'],
  'first touch': ['scaling', 'To see how large a cache this takes as the sizes grow'],
};

/** `predict` for real caches, with the source annotated for the smallest, a diagnosis and the next step. */
export async function run(
  terminal: Terminal,
  flags: Flags,
  file: string | undefined,
  args: readonly string[],
): Promise<void> {
  if (flags.by) return predict(terminal, { ...flags, real: true }, file);
  const { input, result } = await predicted(terminal, { ...flags, real: true, by: 'reference' }, file);
  const { caches, exact } = result;
  const diagnoses = diagnose(input.program, caches);
  if (flags.json) return terminal.json({ ...result, notes: undefined, warnings: undefined, diagnoses });
  const summary = summaryText(input, result, flags);
  if (result.accesses === 0n) return terminal.print(summary);
  const level = caches.reduce((least, { bytes }, at) => (bytes < caches[least].bytes ? at : least), 0);
  const divided = {
    name: realNames(caches)[level],
    modelled: (exact ?? result).caches[level],
    real: caches[level].real,
  };
  const adviceText = (own: Diagnosis): string => {
    const more = own.cause === 'conflict' ? cacheArguments(input, result, flags) : [];
    return `${wrapped(diagnosisSentence(caches, own))}\n${nextText(own.cause, [...args, ...more])}`;
  };
  terminal.print(
    paragraphs(
      summary,
      `${listingText(input.program, divided)}\n${keyText([divided])}`,
      ...diagnoses.map(adviceText),
    ),
  );
}

function nextText(cause: Cause, args: readonly string[]): string {
  const [command, purpose] = NEXT[cause];
  const [own, next] = ['explain', command].map(
    (name) => COMMANDS.find((entry) => entry.name === name)?.options() ?? [],
  );
  return `${purpose}:\n  ${bold(commandLine([command, ...keepingOptions(args, own, next)]))}`;
}

/** This machine's caches as flags, since `pad` has a default of its own. */
function cacheArguments({ lineBytes }: Input, { caches }: Forecast, { cache, ways, line }: Flags): string[] {
  if (cache !== undefined) return [];
  const levels = caches.filter(({ real }) => real?.ways);
  const sizes = levels.map(({ bytes }) => capacity(bytes).replace(/[ ,]/g, ''));
  return [
    ['--cache', sizes.join()],
    ways ? [] : ['--ways', levels.map(({ real }) => real?.ways).join()],
    line || lineBytes === 64 ? [] : ['--line', `${lineBytes}`],
  ].flat();
}
