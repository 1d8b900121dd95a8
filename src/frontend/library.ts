import type { Sizes } from '../program/sizes.js';

export const PRESETS = ['mini', 'medium', 'large'] as const;
export type Preset = (typeof PRESETS)[number];

const SUITES = ['example', 'polybench', 'einsum', 'learning'] as const;

/** A kernel of the library, as the header of its file in kernels/ describes it. */
export interface Kernel {
  readonly name: string;
  /** The name of its file, whose extension gives the language. */
  readonly file: string;
  readonly summary: string;
  readonly suite: (typeof SUITES)[number];
  readonly presets: Readonly<Record<Preset, Sizes>>;
}

export function isPreset(name: string): name is Preset {
  return PRESETS.some((preset) => preset === name);
}

/** The name of the kernel in a file, so that one can be found without opening the others. */
export function kernelName(fileName: string): string {
  return fileName.replace(/\.\w+$/, '');
}

/**
 * Reads the comment lines that open a kernel's file: its summary, then `suite: polybench` and a line
 * such as `medium: m=240,n=260` for each preset. The files are ours, so a fault in one is a plain error.
 */
export function describeKernel(fileName: string, text: string): Kernel {
  const header = /^(?:(?:\/\/|#) .*\r?\n)*/.exec(text)?.[0] ?? '';
  const [summary, ...lines] = header.split('\n').map((line) => line.replace(/^\S+/, '').trim());
  const field = (key: string, form: RegExp): string => {
    const value = lines.find((line) => line.startsWith(`${key}: `))?.slice(key.length + 2);
    if (value === undefined || !form.test(value))
      throw new Error(`the header of ${fileName} has no valid '${key}'`);
    return value;
  };
  const sizesOf = (preset: Preset): Sizes => {
    const pairs = field(preset, /^\w+=\d+(,\w+=\d+)*$/)
      .split(',')
      .map((pair) => pair.split('='));
    return Object.fromEntries(pairs.map(([name, value]) => [name, Number(value)]));
  };
  return {
    name: kernelName(fileName),
    file: fileName,
    summary,
    suite: field('suite', new RegExp(`^(${SUITES.join('|')})$`)) as Kernel['suite'],
    presets: { mini: sizesOf('mini'), medium: sizesOf('medium'), large: sizesOf('large') },
  };
}

/** The kernels in the given files, by suite and then by name. */
export function describeLibrary(files: Iterable<readonly [fileName: string, text: string]>): Kernel[] {
  return [...files]
    .map(([fileName, text]) => describeKernel(fileName, text))
    .sort((a, b) => SUITES.indexOf(a.suite) - SUITES.indexOf(b.suite) || (a.name < b.name ? -1 : 1));
}
