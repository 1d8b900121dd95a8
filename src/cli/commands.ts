import { Option } from 'commander';
import { methodOption, modelOptions } from './options.js';
import type { Terminal } from './terminal.js';

/** A command's interface. Its action is in commands/, and is loaded only to be run. */
export interface CommandEntry {
  readonly name: string;
  /** One line, for the list of commands. */
  readonly summary: string;
  /** The positional argument and its description. `run` gets its value: a list for `<files...>`. */
  readonly argument?: readonly [syntax: string, description: string];
  options(): Option[];
  /** Command lines for --help, without the leading `cachepoly`. */
  readonly examples: readonly string[];
  load(): Promise<{ run(terminal: Terminal, flags: never, argument: never): Promise<void> }>;
}

const KERNEL = [
  '[kernel]',
  'an MLIR, C, einsum or model file; a library kernel; or - for standard input',
] as const;

/** In the order of --help. */
export const COMMANDS: readonly CommandEntry[] = [
  {
    name: 'analyze',
    summary: 'derive the cache behaviour as formulas in the sizes',
    argument: KERNEL,
    options: () => [
      methodOption(),
      new Option('--out <file>', 'save the model, for use in place of the source'),
      ...modelOptions(),
    ],
    examples: ['analyze matmul', 'analyze gemm --out gemm.model.json'],
    load: () => import('./commands/analyze.js'),
  },
];
