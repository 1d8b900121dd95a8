import { Command } from 'commander';
import { COLUMNS } from '../report/text/style.js';
import { COMMANDS, type CommandEntry, QUESTIONS } from './commands.js';
import { reportFailure } from './errors.js';
import { Terminal } from './terminal.js';

/** The build fills this in. */
declare const VERSION: string;

const EXAMPLES = [
  'analyze matmul',
  'predict gemm --size large --cache 48KiB,2MiB',
  'predict kernel.c --size n=4000 --cache host --method exact --by reference',
  "curve --einsum 'ik,kj->ij' --size i=500,j=500,k=500",
  'help predict',
];

function examplesText(examples: readonly string[]): string {
  return `\nExamples:\n${examples.map((example) => `  cachepoly ${example}`).join('\n')}`;
}

function addCommand(program: Command, entry: CommandEntry, terminal: Terminal): void {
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
    await run(terminal, command.opts() as never, command.processedArgs[0] as never);
  });
}

/** Runs a command line, and gives its exit code. */
export async function main(args: readonly string[]): Promise<number> {
  const terminal = new Terminal();
  const program = new Command('cachepoly')
    .description(
      'Derives the cache behaviour of a loop nest (affine MLIR, C or an einsum) as formulas in the ' +
        'problem sizes, and predicts misses without running it.',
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
  const named = COMMANDS.filter(({ name }) => name === args[0]);
  for (const entry of named.length > 0 ? named : COMMANDS) addCommand(program, entry, terminal);
  program
    .commandsGroup(QUESTIONS.other)
    .helpCommand('help [command]', "list a command's options, with examples");
  try {
    await program.parseAsync(args, { from: 'user' });
    terminal.clearProgress();
    return 0;
  } catch (error) {
    return reportFailure(terminal, error, args);
  }
}
