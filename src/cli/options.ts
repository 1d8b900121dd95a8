/** The options that commands share. Each group has an interface for the flags that it gives an action. */
import { Option } from 'commander';
import type { Language } from '../frontend/language.js';
import type { Method } from '../model/model.js';
import type { Format } from '../report/formulas/index.js';
import {
  type CacheChoice,
  parseBytes,
  parseCaches,
  parseCount,
  parseCounts,
  parseDefine,
  parseNames,
  parsePositive,
  parsePrecision,
  parseSeed,
  parseSizes,
  type SizeChoice,
} from './values.js';

export interface InputFlags {
  readonly size?: SizeChoice;
  readonly line?: number;
  readonly einsum?: string;
  readonly lang?: Language;
  readonly function?: string;
  readonly define?: Readonly<Record<string, string>>;
  readonly include?: readonly string[];
  readonly elementBytes?: number;
  readonly unsplit?: boolean;
  readonly order?: string;
  readonly fuse?: boolean;
  readonly assumeTaken?: boolean;
  readonly skip?: readonly string[];
}

/** What `loadInput` takes. List them after the command's own options. */
export function inputOptions(): Option[] {
  const reading = [
    new Option('--einsum <expression>', "analyse an einsum such as 'ik,kj->ij' in place of a file"),
    new Option('--lang <language>', 'the language, if not as the name or content suggests').choices([
      'mlir',
      'c',
      'cpp',
      'einsum',
    ]),
    new Option('--function <name>', 'the function that holds the kernel (C, MLIR)'),
    new Option('-D, --define <name[=value]>', 'define a macro (C)').argParser(parseDefine),
    new Option('-I, --include <folder>', 'look for headers in a folder (C)').argParser(
      (folder, earlier: string[] = []) => [...earlier, folder],
    ),
    new Option('--element-bytes <bytes>', 'the size of every array element').argParser(parseCount),
    new Option('--assume-taken', 'count a branch that depends on the data as always taken'),
    new Option('--skip <arrays>', "leave out these arrays' accesses, as for a gather").argParser(parseNames),
    new Option('--unsplit', 'make one nest, not pairwise steps (einsum)'),
    new Option('--order <indices>', 'the loop order, outermost first (einsum)'),
    new Option('--fuse', 'run mlir-opt --affine-loop-fusion first; needs every size'),
  ];
  return [
    new Option(
      '--size <sizes>',
      "values such as n=200,m=220, or a library kernel's mini, medium or large",
    ).argParser(parseSizes),
    new Option('--line <bytes>', 'the size of a cache line (default: 64)').argParser(parseBytes),
    ...reading.map((option) => option.helpGroup('Reading the kernel:')),
  ];
}

export interface ModelFlags extends InputFlags {
  readonly maxWork?: number;
  readonly fixSizes?: boolean;
}

/** `inputOptions`, and those of a command that derives a model. */
export function modelOptions(): Option[] {
  const deriving = [
    new Option('--max-work <millions>', 'the work budget, in millions of steps').argParser(parsePositive),
    new Option('--fix-sizes', 'derive for the given sizes alone, which can take less work'),
  ];
  return [...inputOptions(), ...deriving.map((option) => option.helpGroup('Deriving the model:'))];
}

export interface MethodFlags {
  /** Absent unless the user chose one. */
  readonly method?: Method;
}

export function methodOption(): Option {
  return new Option(
    '--method <method>',
    "Denning's estimate (the default), or exact fully associative LRU",
  ).choices(['denning', 'exact']);
}

export interface CacheFlags {
  readonly cache?: CacheChoice;
}

/** Read it with `hierarchyOf`, or with `cachesOf` if only the capacities count. */
export function cacheOption(byDefault?: string): Option {
  const description = "cache sizes such as 48KiB,2M, or 'host' for this machine's";
  return new Option('--cache <sizes>', description + (byDefault ? ` (default: ${byDefault})` : '')).argParser(
    parseCaches,
  );
}

export interface WaysFlags {
  readonly ways?: readonly number[];
}

export function waysOption(description: string): Option {
  return new Option('--ways <n[,n...]>', description).argParser(parseCounts);
}

export interface ThreadFlags {
  readonly threads?: number;
  readonly parallel?: string;
  readonly chunk?: number;
}

/** How the parallel loops are run. */
export function threadOptions(): Option[] {
  return [
    new Option('--threads <n>', 'divide the parallel loops among this many threads').argParser(parseCount),
    new Option('--parallel <index>', 'divide the loops with this index, not those that the source marks'),
    new Option('--chunk <n>', 'deal this many iterations at a time').argParser(parseCount),
  ].map((option) => option.helpGroup('Threads:'));
}

export interface SharingFlags extends ThreadFlags {
  readonly sharedBy?: readonly number[];
}

/** `threadOptions`, and how the threads share the caches. */
export function sharingOptions(): Option[] {
  const description = 'how many threads share each cache (default: all the last, and one the others)';
  return [
    ...threadOptions(),
    new Option('--shared-by <n[,n...]>', description).argParser(parseCounts).helpGroup('Threads:'),
  ];
}

export interface RealFlags extends CacheFlags, WaysFlags, SharingFlags {
  readonly real?: boolean;
  readonly align?: number;
  readonly precision?: number;
  readonly seed?: number;
}

const REAL_GROUP = 'Real caches:';

/** The options that make the caches real, for a command that counts. Read them with `hierarchyOf`. */
export function layoutOptions(): Option[] {
  return [
    waysOption('the associativity of all the caches, or of each'),
    new Option('--real', 'lay the arrays out as declared, even without --ways'),
    new Option('--align <bytes>', 'start every array at a multiple of this, such as 4096').argParser(
      parseBytes,
    ),
  ].map((option) => option.helpGroup(REAL_GROUP));
}

/** `layoutOptions`, and those of a command that samples. */
export function realOptions(): Option[] {
  const sampling = [
    new Option('--precision <share>', 'the half-width of the interval to aim for, such as 0.5%').argParser(
      parsePrecision,
    ),
    new Option('--seed <n>', 'draw another sample').argParser(parseSeed),
  ];
  return [...layoutOptions(), ...sampling.map((option) => option.helpGroup(REAL_GROUP))];
}

export interface ByFlags {
  readonly by?: 'reference' | 'array';
}

export function byOption(): Option {
  return new Option('--by <part>', 'divide the misses among the references or the arrays').choices([
    'reference',
    'array',
  ]);
}

export interface RunFlags extends InputFlags, RealFlags, JsonFlags {
  readonly pad?: boolean;
  readonly maxAccesses?: number;
}

export function padOption(): Option {
  return new Option('--pad', 'lay the arrays out with prime padding');
}

export function maxAccessesOption(description = 'refuse a longer run (default: 1e10)'): Option {
  return new Option('--max-accesses <n>', description).argParser(parseCount);
}

export interface JsonFlags {
  readonly json?: boolean;
}

export function jsonOption(): Option {
  return new Option('--json', 'print JSON, with counts as decimal strings');
}

export interface PlotFlags {
  readonly plot?: string;
}

/** Write it with `writePlot`. */
export function plotOption(): Option {
  return new Option('--plot <file.svg>', 'also draw a plot, with the caches marked');
}

export interface FormulaFlags extends ModelFlags, MethodFlags, ThreadFlags, JsonFlags {
  readonly assume?: readonly string[];
  readonly symbolicBlock?: boolean;
  readonly all?: boolean;
  readonly full?: boolean;
  readonly format: Format;
}

/** The options of a command that prints formulas, but for `modelOptions`. `all` says what --all shows. */
export function formulaOptions(all: string): Option[] {
  return [
    methodOption(),
    new Option('--assume <comparison>', "what is known of the sizes, such as 'm>=n' or 'k=64'").argParser(
      (text, earlier: string[] = []) => [...earlier, text],
    ),
    new Option('--symbolic-block', 'keep the number of elements in a line as a symbol, b'),
    new Option('--all', all),
    new Option('--full', 'never shorten a formula to its leading term'),
    new Option('--format <format>', 'how to write the formulas')
      .choices(['text', 'json', 'latex', 'markdown', 'sympy'])
      .default('text'),
    new Option('--json', 'the same as --format json').conflicts('format'),
  ];
}
