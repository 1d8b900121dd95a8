import { Command } from 'commander';
import { COLUMNS } from '../report/text/style.js';
import { COMMANDS, type CommandEntry, QUESTIONS } from './commands.js';
import { reportFailure } from './errors.js';
import { isFile } from './files.js';
import { findKernel } from './library.js';
import { Terminal } from './terminal.js';

/** The build fills this in. */
declare const VERSION: string;

const EXAMPLES = [
  'kernel.c --size n=2000',
  'optimize kernel.c --size n=2000 -o faster.c',
  'predict gemm --size large --cache 48KiB,2MiB --ways 12,16',
  'scaling matmul',
  'help predict',
];

function examplesText(examples: readonly string[]): string {
  return `\nExamples:\n${examples.map((example) => `  cachepoly ${example}`).join('\n')}`;
}

function addCommand(
  program: Command,
  entry: CommandEntry,
  terminal: Terminal,
  args: readonly string[],
): void {
  const command = program
    .command(entry.name)
    .summary(entry.summary)
    .helpGroup(entry.question)
    .description(`${entry.summary[0].toUpperCase()}${entry.summary.slice(1)}.`)
    .showHelpAfterError(`\`cachepoly ${entry.name} --help\` lists the options, with examples`)
    .addHelpText('after', examplesText(entry.examples));
  if (entry.argument) command.argument(...entry.argument);
  for (const option of entry.options()) command.addOption(option);
  command.action(async () => {
    const { run } = await entry.load();
    await run(terminal, command.opts() as never, command.processedArgs[0] as never, args.slice(1));
  });
}

/** The arguments, with `explain` before them if they start with a kernel or an option rather than a command. */
function withCommand(args: readonly string[]): readonly string[] {
  const [first] = args;
  const names = [...COMMANDS.map(({ name }) => name), 'help'];
  if (first === undefined || [...names, '-h', '--help', '-V', '--version'].includes(first)) return args;
  // Any other plain word is more likely a misspelt command, for which there is a better message.
  const isKernel = !/^\w[\w-]*$/.test(first) || isFile(first) || findKernel(first) !== undefined;
  return isKernel ? ['explain', ...args] : args;
}

/** Runs a command line, and gives its exit code. */
export async function main(args: readonly string[]): Promise<number> {
  const terminal = new Terminal();
  const full = withCommand(args);
  const program = new Command('cachepoly')
    .usage('[command] <kernel> [options]')
    .description(
      'Predicts the cache misses of a loop nest (C, C++, affine MLIR or an einsum) without running it, ' +
        'derives them as formulas in the sizes, and says what to change.',
    )
    .version(VERSION)
    .exitOverride()
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({
      writeOut: (text) => terminal.print(text),
      writeErr: (text) => terminal.diagnose(text),
      getOutHelpWidth: () => COLUMNS,
      getErrHelpWidth: () => COLUMNS,
    })
    .showHelpAfterError('`cachepoly --help` lists the commands')
    .addHelpText('after', examplesText(EXAMPLES));
  const named = COMMANDS.filter(({ name }) => name === full[0]);
  for (const entry of named.length > 0 ? named : COMMANDS) addCommand(program, entry, terminal, full);
  program
    .commandsGroup(QUESTIONS.other)
    .helpCommand('help [command]', "list a command's options, with examples");
  try {
    await program.parseAsync(full, { from: 'user' });
    terminal.clearProgress();
    return 0;
  } catch (error) {
    return reportFailure(terminal, error, args);
  }
}
