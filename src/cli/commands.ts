import { Option } from 'commander';
import {
  cacheOption,
  inputOptions,
  jsonOption,
  maxAccessesOption,
  methodOption,
  modelOptions,
  padOption,
  waysOption,
} from './options.js';
import type { Terminal } from './terminal.js';
import { parseCount } from './values.js';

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
  {
    name: 'predict',
    summary: 'predict the misses in given caches, without running the kernel',
    argument: KERNEL,
    options: () => [
      cacheOption().makeOptionMandatory(),
      methodOption(),
      new Option('--by <part>', 'divide the misses among the references or the arrays').choices([
        'reference',
        'array',
      ]),
      waysOption("add Smith's estimate for set-associative caches"),
      jsonOption(),
      ...modelOptions(),
    ],
    examples: [
      'predict gemm --size large --cache 48KiB,2MiB',
      'predict gemm --size medium --cache 48KiB --method exact --by reference',
      'predict kernel.mlir --size n=200,m=220 --cache 48KiB --ways 12 --json',
      "predict --einsum 'ik,kj->ij' --size i=1e6,j=1e6,k=1e6 --cache host",
    ],
    load: () => import('./commands/predict.js'),
  },
  {
    name: 'curve',
    summary: 'show the miss ratio at every cache size, and its cliffs',
    argument: KERNEL,
    options: () => [
      methodOption(),
      jsonOption(),
      new Option('--csv', 'print the points as CSV').conflicts('json'),
      ...modelOptions(),
    ],
    examples: ['curve matmul --size n=1024', 'curve syrk --size medium --method exact --csv'],
    load: () => import('./commands/curve.js'),
  },
  {
    name: 'intervals',
    summary: 'print the histogram of reuse intervals',
    argument: KERNEL,
    options: () => [
      new Option('--max-rows <n>', 'refuse a longer histogram (default: 1e6)').argParser(parseCount),
      jsonOption(),
      ...modelOptions(),
    ],
    examples: ['intervals matmul --size n=256', 'intervals kernel.mlir --size n=200,m=220 --json'],
    load: () => import('./commands/intervals.js'),
  },
  {
    name: 'simulate',
    summary: 'run every access through LRU caches',
    argument: KERNEL,
    options: () => [
      cacheOption().makeOptionMandatory(),
      waysOption('make the caches set-associative, on the arrays as declared'),
      padOption(),
      maxAccessesOption(),
      jsonOption(),
      ...inputOptions(),
    ],
    examples: [
      'simulate gemm --size medium --cache 6KiB,48KiB',
      'simulate matmul --size n=256 --cache 48KiB --ways 12 --pad',
    ],
    load: () => import('./commands/simulate.js'),
  },
  {
    name: 'pad',
    summary: 'pad the arrays, and count the conflict misses that this saves',
    argument: KERNEL,
    options: () => [
      cacheOption('48KiB'),
      waysOption("the associativity (default: the host's, or 12 if that fits the cache, or 8)"),
      maxAccessesOption(),
      jsonOption(),
      ...inputOptions(),
    ],
    examples: ['pad matmul --size n=256', 'pad kernel.c --size n=512 --cache 32KiB --ways 8'],
    load: () => import('./commands/pad.js'),
  },
  {
    name: 'validate',
    summary: 'set both predictions beside a measurement',
    argument: KERNEL,
    options: () => [
      cacheOption(),
      new Option('--against <tool>', 'what measures the misses')
        .choices(['simulator', 'cachegrind', 'perf'])
        .default('simulator'),
      waysOption('measure set-associative caches, on the arrays as declared'),
      padOption(),
      maxAccessesOption(),
      jsonOption(),
      ...modelOptions(),
    ],
    examples: [
      'validate syrk --size medium --cache 6KiB,48KiB',
      'validate gemm --size medium --cache 48KiB --ways 12 --pad --against cachegrind',
      'validate gemm --size medium --pad --against perf',
    ],
    load: () => import('./commands/validate.js'),
  },
  {
    name: 'emit',
    summary: "print the kernel's loops and accesses as MLIR or C",
    argument: KERNEL,
    options: () => [
      new Option('--to <language>', 'the language to write').choices(['mlir', 'c']).default('mlir'),
      ...inputOptions(),
    ],
    examples: ['emit gemm --to mlir', "emit --einsum 'ik,kl,lj->ij' --to c", 'emit 2mm --size medium --fuse'],
    load: () => import('./commands/emit.js'),
  },
  {
    name: 'kernels',
    summary: 'list the library of kernels, or print one',
    argument: ['[name]', 'the kernel whose source to print'],
    options: () => [jsonOption()],
    examples: ['kernels', 'kernels gemm'],
    load: () => import('./commands/kernels.js'),
  },
];
