import { CommanderError } from 'commander';
import { InputError } from '../program/diagnostics.js';
import { errorText } from '../report/text/excerpt.js';
import { bold, red } from '../report/text/style.js';
import { ClosedPipe, type Terminal } from './terminal.js';

const EXIT = { success: 0, input: 1, usage: 2, internal: 70 } as const;

/** A command line that makes no sense, whatever the files hold. */
export class UsageError extends InputError {}

/** Tells the user what went wrong, and gives the exit code. */
export function reportFailure(terminal: Terminal, error: unknown): number {
  if (error instanceof ClosedPipe) return EXIT.success;
  // Commander has had its say already.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.usage;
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
