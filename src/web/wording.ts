/** Notes and hints are written for the command line. These functions make them speak of the page's controls. */

/** The label in index.html of the control that stands for each flag. */
export const CONTROLS: Readonly<Record<string, string>> = {
  '--size': 'Inputs',
  '-D': 'Macros',
  '--function': 'Function',
  '--element-bytes': 'Element bytes',
  '--assume-taken': 'Assume branches taken',
  '--skip': 'Skip arrays',
  '--order': 'Loop order',
  '--unsplit': 'One nest',
  '--lang': 'Language',
  '--line': 'Line bytes',
  '--align': 'Align arrays to',
  '--max-work': 'Work budget',
  '--cache': 'cache',
  '--ways': 'Ways',
  '--threads': 'Threads',
  '--parallel': 'Parallel loop',
  '--chunk': 'Chunk',
  '--shared-by': 'Shared by',
};

/** Advice that the page follows in another way than by filling in a control. */
const REPHRASINGS: readonly (readonly [RegExp, string])[] = [
  [/; change it with --size$/, '; its slider changes it'],
  [/\bwith --einsum\b/, 'as an einsum'],
  [/\bgive (?:the|its) folder with -I\b/, 'paste that header into the source'],
  [/--method exact\b/, '“Exact”'],
  [/\bleave out --unsplit\b/, 'turn off --unsplit'],
  [/\bgive --assume-taken\b/, 'turn on --assume-taken'],
  [/--threads N\b/, '--threads'],
];

const FLAG = /(?<=^|[\s(])(?:--[a-z]+(?:-[a-z]+)*|-[DI])/;
/**
 * A flag and its value, as in `with --skip x` or `give --size n=8`. The word after a flag is its value only
 * in such an example, and not in `--function chooses another` or `give --ways a whole number`.
 */
const EXAMPLE =
  /(?<=\b(?:with|in|give|or) )(--[a-z-]+ |-D ?)(?!(?:a|one|to|or|and|if|for) )('[^']*'|\w(?:\S*[^\s,;.)])?(?: or (?:more|\S*\d\b))?)/g;
const COMMAND = /`(?:cachepoly )?(?:predict|simulate|analyze|curve|pad|report)\b/;
/** The flags of another program, such as mlir-opt, are the user's to type. */
const FOREIGN = /-opt |onnx-mlir |--convert-/;

/** The text in the page's terms. A clause that offers only what the page lacks is left out. */
export function inPageTerms(text: string): string {
  if (FOREIGN.test(text)) return text;
  const rephrased = REPHRASINGS.reduce((own, [pattern, words]) => own.replace(pattern, words), text);
  return withControlNames(rephrased)
    .split(/(?=[;,] or |; )/)
    .filter((clause) => !FLAG.test(clause) && !COMMAND.test(clause))
    .join('')
    .replace(/^[;,] (?:or )?/, '');
}

/** Only renames the flags that have a control, and so is fit for HTML too. */
export function withControlNames(text: string): string {
  const nameOf = (flag: string): string | undefined => CONTROLS[flag] && `“${CONTROLS[flag]}”`;
  return text
    .replace(EXAMPLE, (all, flag, value) => (nameOf(flag.trim()) ? `${value} under ${flag.trim()}` : all))
    .replace(new RegExp(FLAG, 'g'), (flag) => nameOf(flag) ?? flag);
}
