import { CommanderError } from 'commander';
import { InputError } from '../program/diagnostics.js';
import { errorText } from '../report/text/excerpt.js';
import { bold, red } from '../report/text/style.js';
import { UsageError } from '../study/errors.js';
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
  if (error instanceof InputError) {
    const isUsage = error instanceof UsageError;
    terminal.diagnose(errorText(error) + (isUsage ? '' : completion(error, args)));
    return isUsage ? EXIT.usage : EXIT.input;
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

/** If the hint is to give more sizes, as in `--size n=1000`, the user's own command line with them added. */
function completion({ hint }: InputError, args: readonly string[]): string {
  const [, values] = /--size (\S+=\d+)/.exec(hint) ?? [];
  const given = new Set(args.flatMap((arg) => arg.split(/[,=]/)));
  if (!values || values.split(',').some((value) => given.has(value.split('=')[0]))) return '';
  const presets = args.some((arg) => findKernel(arg))
    ? '\nA library kernel also takes --size mini, medium or large.'
    : '';
  return `\n  ${commandLine([...args, '--size', values])}${presets}`;
}
