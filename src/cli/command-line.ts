/** Command lines for the user to copy. */
import type { Option } from 'commander';

/** The line as a POSIX shell must be given it. */
export function commandLine(args: readonly string[]): string {
  const quoted = (arg: string): string =>
    /^[\w%+,./:=@-]+$/.test(arg) ? arg : `'${arg.replaceAll("'", "'\\''")}'`;
  return ['cachepoly', ...args.map(quoted)].join(' ');
}

/** The arguments of a command with the options `own`, without those options that are not among the `kept`. */
export function keepingOptions(
  args: readonly string[],
  own: readonly Option[],
  kept: readonly Option[],
): string[] {
  const result: string[] = [];
  for (let at = 0; at < args.length; at++) {
    const [flag] = args[at].startsWith('--') ? args[at].split('=') : [args[at].slice(0, 2)];
    const option = own.find(({ long, short }) => flag === long || flag === short);
    const words = option?.required && flag === args[at] ? [args[at], args[++at]] : [args[at]];
    if (!option || kept.some(({ long }) => long === option.long)) result.push(...words);
  }
  return result;
}
