import { Option } from 'commander';
import {
  byOption,
  cacheOption,
  formulaOptions,
  inputOptions,
  jsonOption,
  layoutOptions,
  maxAccessesOption,
  methodOption,
  modelOptions,
  padOption,
  plotOption,
  realOptions,
  sharingOptions,
  threadOptions,
  waysOption,
} from './options.js';
import type { Terminal } from './terminal.js';
import { parseCount, parseNames, parsePositive, parseRatio } from './values.js';

/** A command's interface. Its action is in commands/, and is loaded only to be run. */
export interface CommandEntry {
  readonly name: string;
  /** The heading that it stands under in the list of commands. */
  readonly question: string;
  /** One line, for the list of commands. */
  readonly summary: string;
  /** The positional argument and its description. `run` gets its value: a list for `<files...>`. */
  readonly argument?: readonly [syntax: string, description: string];
  options(): Option[];
  /** Command lines for --help, without the leading `cachepoly`. */
  readonly examples: readonly string[];
  /** `args` is the command line after the command's name. */
  load(): Promise<{
    run(terminal: Terminal, flags: never, argument: never, args: readonly string[]): Promise<void>;
  }>;
}

const KERNEL = [
  '[kernel]',
  'a C, C++, MLIR, einsum or model file; a library kernel; or - for standard input',
] as const;

const HOST = "this machine's";

const predictOptions = (): Option[] => [
  cacheOption(HOST),
  methodOption(),
  byOption(),
  jsonOption(),
  ...realOptions(),
  ...sharingOptions(),
  ...modelOptions(),
];

export const QUESTIONS = {
  misses: 'What misses, and why?',
  change: 'What should I change?',
  scale: 'How does it change with the sizes and the cache?',
  trust: 'Can I trust the figures?',
  show: 'Can I see it all at once?',
  other: 'What else is there?',
} as const;

/** In the order of --help. */
export const COMMANDS: readonly CommandEntry[] = [
  {
    name: 'explain',
    question: QUESTIONS.misses,
    summary: 'show which reference misses most, why, and what to run next (the default)',
    argument: KERNEL,
    options: predictOptions,
    examples: [
      'explain kernel.c --size n=2000',
      'kernel.c --size n=2000',
      'matmul --size n=512 --cache 32KiB --ways 8',
    ],
    load: () => import('./commands/explain.js'),
  },
  {
    name: 'predict',
    question: QUESTIONS.misses,
    summary: 'predict the misses in given caches, without running the kernel',
    argument: KERNEL,
    options: predictOptions,
    examples: [
      'predict gemm --size large',
      'predict gemm --size medium --cache 48KiB,2MiB --method exact --by reference',
      'predict kernel.c --size n=8192 --cache 32KiB,1MiB --ways 8,16 --json',
      'predict kernel.c --size n=2000 --cache 32KiB,1MiB,32MiB --threads 8',
      "predict --einsum 'ik,kj->ij' --size i=1e6,j=1e6,k=1e6 --cache 48KiB",
    ],
    load: () => import('./commands/predict.js'),
  },
  {
    name: 'optimize',
    question: QUESTIONS.change,
    summary: 'rewrite the loops to miss less, by interchange, distribution and tiling',
    argument: ['[kernel]', 'a C, C++, MLIR or einsum file; a library kernel; or - for standard input'],
    options: () => [
      cacheOption(HOST),
      waysOption('the associativity of all the caches, or of each'),
      new Option('-o, --out <file>', 'write the whole new file'),
      jsonOption(),
      new Option('--max-work <millions>', "the search's budget, in millions of steps").argParser(
        parsePositive,
      ),
      ...inputOptions().filter(({ long }) => long !== '--fuse'),
    ],
    examples: [
      'optimize matmul --size n=1000 --cache 32K,1M --ways 8,16',
      'optimize kernel.c --size n=2000 -o faster.c',
      "optimize --einsum 'ik,kj->ij' --size i=1000,j=1000,k=1000 -o product.c",
    ],
    load: () => import('./commands/optimize.js'),
  },
  {
    name: 'pad',
    question: QUESTIONS.change,
    summary: 'find the least padding that removes conflict misses',
    argument: KERNEL,
    options: () => [
      cacheOption('48KiB'),
      waysOption("the associativity (default: the host's, or 12 if that fits the cache, or 8)"),
      ...realOptions().filter(({ long }) => long !== '--ways' && long !== '--real'),
      maxAccessesOption('count rather than sample up to so many accesses (default: 1e8)'),
      jsonOption(),
      ...inputOptions(),
    ],
    examples: ['pad matmul --size n=256', 'pad kernel.c --size n=512 --cache 32KiB --ways 8'],
    load: () => import('./commands/pad.js'),
  },
  {
    name: 'compare',
    question: QUESTIONS.change,
    summary: 'rank variants by their misses, and find where the winner changes',
    argument: [
      '<variants...>',
      'files, library kernels or einsums; each may end in :FUNCTION, :NAME=VALUE, :ORDER or :--fuse',
    ],
    options: () => [
      cacheOption(),
      methodOption(),
      plotOption(),
      jsonOption(),
      ...realOptions(),
      ...sharingOptions(),
      ...modelOptions(),
    ],
    examples: [
      'compare ijk.c ikj.c --size n=1000 --cache 48KiB,2MiB --ways 12,16',
      'compare gemver gemver:--fuse --size medium --cache 6KiB',
      'compare tiled.c:T=16 tiled.c:T=64 --size n=1024 --plot tiles.svg',
      "compare --einsum 'ik,kj->ij' :ijk :ikj :jki --size i=500,j=500,k=500 --cache 48KiB",
    ],
    load: () => import('./commands/compare.js'),
  },
  {
    name: 'scaling',
    question: QUESTIONS.scale,
    summary: 'give the misses for each cache size as formulas, and what starts to fit',
    argument: KERNEL,
    options: () => [
      ...formulaOptions('give every step, not only the main ones'),
      ...threadOptions(),
      ...modelOptions(),
    ],
    examples: [
      'scaling matmul',
      'scaling matmul --threads 8 --parallel i',
      'scaling gemm --size large --method exact',
      "scaling 2mm --assume 'ni=nj=nk=nl'",
    ],
    load: () => import('./commands/scaling.js'),
  },
  {
    name: 'sweep',
    question: QUESTIONS.scale,
    summary: 'tabulate the misses against a size, or find the best tile size',
    argument: KERNEL,
    options: () => [
      new Option(
        '--vary <name=values>',
        'a size, macro or `threads`, and its values: 100:4000:100, 8:256:x2 or 12,16,32',
      ).makeOptionMandatory(),
      cacheOption(HOST),
      methodOption(),
      plotOption(),
      jsonOption(),
      new Option('--csv', 'print the rows as CSV').conflicts('json'),
      ...realOptions(),
      ...sharingOptions(),
      ...modelOptions(),
    ],
    examples: [
      'sweep matmul --vary n=100:4000:100 --cache 48KiB,2MiB --plot sweep.svg',
      'sweep gemm --vary ni,nj,nk=64:4096:x2 --cache 48KiB --csv',
      'sweep tiled.c --vary T=8:128:x2 --size n=1024 --cache 48KiB',
      'sweep matmul --vary n=496:528:4 --cache 32KiB --ways 8',
      'sweep kernel.c --vary threads=1:64:x2 --size n=2000',
    ],
    load: () => import('./commands/sweep.js'),
  },
  {
    name: 'curve',
    question: QUESTIONS.scale,
    summary: 'show the miss ratio at every cache size, and its cliffs',
    argument: KERNEL,
    options: () => [
      methodOption(),
      jsonOption(),
      new Option('--csv', 'print the points as CSV').conflicts('json'),
      plotOption(),
      cacheOption(),
      ...modelOptions(),
    ],
    examples: [
      'curve matmul --size n=1024',
      'curve syrk --size medium --method exact --csv',
      'curve gemm --size large --cache 48KiB,2MiB --plot gemm.svg',
    ],
    load: () => import('./commands/curve.js'),
  },
  {
    name: 'fit',
    question: QUESTIONS.scale,
    summary: 'find the least cache, or the largest size, for a miss ratio',
    argument: KERNEL,
    options: () => [
      new Option('--miss-ratio <ratio>', 'the miss ratio not to exceed: 0.03, 3% or 1/32')
        .argParser(parseRatio)
        .makeOptionMandatory(),
      cacheOption(),
      new Option('--vary <names>', 'the size to maximise in --cache; several move together').argParser(
        parseNames,
      ),
      new Option('--up-to <n>', 'the largest value to try (default: 1e6)').argParser(parseCount),
      methodOption(),
      jsonOption(),
      ...modelOptions(),
    ],
    examples: [
      'fit matmul --size n=1000 --miss-ratio 5%',
      'fit matmul --cache 48KiB --vary n --miss-ratio 5%',
      'fit gemm --size ni=100 --cache 2MiB --vary nj,nk --miss-ratio 0.001 --method exact',
    ],
    load: () => import('./commands/fit.js'),
  },
  {
    name: 'analyze',
    question: QUESTIONS.scale,
    summary: 'derive the cache behaviour as formulas in the sizes',
    argument: KERNEL,
    options: () => [
      ...formulaOptions('give every row, rather than a screenful'),
      new Option('--families', 'give the distribution for all sizes, rather than a table').conflicts([
        'assume',
        'symbolicBlock',
      ]),
      new Option('--out <file>', 'save the model, for use in place of the source'),
      ...modelOptions(),
    ],
    examples: [
      'analyze matmul',
      'analyze matmul --symbolic-block --format latex',
      "analyze syrk --assume 'm>=n' --method exact",
      'analyze trisolv --families',
      'analyze gemm --out gemm.model.json',
    ],
    load: () => import('./commands/analyze.js'),
  },
  {
    name: 'intervals',
    question: QUESTIONS.scale,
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
    question: QUESTIONS.trust,
    summary: 'run every access through LRU caches',
    argument: KERNEL,
    options: () => [
      cacheOption(HOST),
      byOption(),
      padOption(),
      maxAccessesOption(),
      jsonOption(),
      ...layoutOptions(),
      ...sharingOptions(),
      ...inputOptions(),
    ],
    examples: [
      'simulate gemm --size medium --cache 6KiB,48KiB',
      'simulate matmul --size n=256 --cache 48KiB --ways 12 --pad',
    ],
    load: () => import('./commands/simulate.js'),
  },
  {
    name: 'validate',
    question: QUESTIONS.trust,
    summary: 'set the predictions beside a measurement',
    argument: KERNEL,
    options: () => [
      cacheOption(),
      new Option('--against <tool>', 'what measures the misses')
        .choices(['simulator', 'cachegrind', 'perf'])
        .default('simulator'),
      waysOption('measure set-associative caches, on the arrays as declared'),
      new Option('--real', 'measure the arrays as declared, even without --ways'),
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
    name: 'report',
    question: QUESTIONS.show,
    summary: 'write one HTML page with the source, the curve and the formulas',
    argument: KERNEL,
    options: () => [
      new Option('-o, --out <file>', 'the page to write').makeOptionMandatory(),
      cacheOption('48KiB'),
      methodOption(),
      ...realOptions(),
      ...sharingOptions(),
      ...modelOptions(),
    ],
    examples: ['report gemm --size large --cache 48KiB,2MiB --ways 12,16 -o gemm.html'],
    load: () => import('./commands/report.js'),
  },
  {
    name: 'explore',
    question: QUESTIONS.show,
    summary: 'edit a kernel and watch its misses, in the browser',
    argument: ['[kernel]', 'the file or library kernel to start with'],
    options: () => [
      new Option('--port <n>', 'the port on 127.0.0.1 (default: any that is free)').argParser(parseCount),
      cacheOption(HOST),
      methodOption(),
      ...layoutOptions().filter(({ long }) => long !== '--real'),
      ...sharingOptions(),
      ...modelOptions().filter(({ long }) => long !== '--fuse' && long !== '--fix-sizes'),
    ],
    examples: ['explore', 'explore kernel.c --size n=1000 --cache host'],
    load: () => import('./commands/explore.js'),
  },
  {
    name: 'emit',
    question: QUESTIONS.other,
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
    question: QUESTIONS.other,
    summary: 'list the library of kernels, or print one',
    argument: ['[name]', 'the kernel whose source to print'],
    options: () => [jsonOption()],
    examples: ['kernels', 'kernels gemm'],
    load: () => import('./commands/kernels.js'),
  },
];
