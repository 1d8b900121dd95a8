import { CommanderError } from 'commander';
import { InputError } from '../program/diagnostics.js';
import { errorText } from '../report/text/excerpt.js';
import { bold, red } from '../report/text/style.js';
import { UsageError } from '../study/errors.js';
import { MissingSizesError } from '../study/input.js';
import { commandLine } from './command-line.js';
import { findKernel } from './library.js';
import { ClosedPipe, type Terminal } from './terminal.js';

const EXIT = { success: 0, input: 1, usage: 2, internal: 70 } as const;

export { UsageError };

/** Tells the user what went wrong with a command line, and gives the exit code. */
export function reportFailure(terminal: Terminal, error: unknown, args: readonly string[] = []): number {
  if (error instanceof ClosedPipe) return EXIT.success;
  // Commander has had its say already.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.usage;
  if (error instanceof MissingSizesError) {
    terminal.diagnose(completed(error, args));
    return EXIT.input;
  }
  if (error instanceof InputError) {
    terminal.diagnose(errorText(error));
    return error instanceof UsageError ? EXIT.usage : EXIT.input;
  }
  const { message, stack = message } = error instanceof Error ? error : new Error(String(error));
  terminal.diagnose(`${bold(red('internal error:'))} ${message}`);
  terminal.diagnose(
    process.env.CACHEPOLY_DEBUG
      ? stack
      : 'This is a fault in cachepoly. Please report it with the input; CACHEPOLY_DEBUG=1 shows where.',
  );
  return EXIT.internal;
}

/** The error, with the user's own command line completed. */
function completed({ message, missing }: MissingSizesError, args: readonly string[]): string {
  const hasPresets = args.some((arg) => findKernel(arg));
  const hint = `run it with values of your own${hasPresets ? ', or with --size mini, medium or large' : ''}:`;
  const values = missing.map((name) => `${name}=1000`).join(',');
  return `${errorText(new InputError(message, hint))}\n  ${commandLine([...args, '--size', values])}`;
}
