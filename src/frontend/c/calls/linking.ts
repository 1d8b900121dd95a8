/** Finds the file that defines a function, where the kernel's own file only declares it. */
import { InputError } from '../../../program/diagnostics.js';
import type { Source } from '../../../program/source.js';
import type { Context } from '../context.js';
import { all, declaredName, type Node, optional, signatureOf } from '../text/syntax.js';
import type { Unit } from '../text/unit.js';

/** A file that may define a function which the kernel needs. The reading starts again with it. */
export class SourceWanted extends Error {
  constructor(readonly source: Source) {
    super(`${source.name} is needed`);
  }
}

const EXTENSIONS = { c: ['.c'], cpp: ['.cpp', '.cc', '.cxx', '.c'] };

/**
 * Throws `SourceWanted` if a file that has not been read seems to define `name`. Libraries keep a function
 * in a file of its own name, or of an included header's, beside that header or the caller.
 */
export function lookForDefinition({ unit, options }: Context, name: string, call: Node): void {
  const { files } = unit.preprocessed;
  const stemOf = (path: string): string => path.replace(/^.*[/\\]|\.\w*$/g, '');
  const caller = call.span.source.name;
  const places = [
    { stem: name, from: caller },
    ...[...files].flatMap((header) => [header, caller].map((from) => ({ stem: stemOf(header), from }))),
  ];
  // The name, its parameters, and a body or a list of initialisers.
  const definition = new RegExp(`\\b${name.replaceAll('$', '\\$')}\\W{0,4}\\([^;{}]{0,4000}\\{`);
  for (const { stem, from } of places) {
    for (const extension of EXTENSIONS[unit.dialect]) {
      const file = options.include?.(stem + extension, from, false);
      if (file && !files.has(file.name) && definition.test(file.text)) throw new SourceWanted(file);
    }
  }
}

/** Files that are read as one must not each have a thing of their own under one name, as `static` allows. */
export function refuseClashes(unit: Unit, files: readonly Source[]): void {
  const owners = new Map<string, { file: Source; text: string }>();
  const check = (key: string, node: Node, mayRepeat: boolean): void => {
    const file = node.span.source;
    if (!files.includes(file)) return;
    const text = unit.textOf(node);
    const earlier = owners.get(key) ?? { file, text };
    owners.set(key, earlier);
    if (earlier.file === file || (mayRepeat && earlier.text === text)) return;
    throw new InputError(
      `${earlier.file.name} needs a function of ${file.name}, but each file has its own ${key.replace(/^::/, '')}`,
      'rename one of them, or leave out the call with --skip',
      node.span,
    );
  };
  for (const { owner, name, node } of unit.definitions) {
    // Overloads may be spread over files, but not with the same parameters.
    const parameters = unit.isCpp && signatureOf(optional(node, 'declarator'))?.children.at(1);
    if (name !== 'main') check(`${owner}::${name}${parameters ? unit.textOf(parameters) : ''}`, node, true);
  }
  for (const item of unit.items) {
    const has = (word: string): boolean => item.children.some(({ token }) => token.text === word);
    if (has('extern')) continue;
    const declarators = all(item, 'declarator').filter((own) => !signatureOf(own));
    const tags = [item, optional(item, 'type')].filter((own) => own && optional(own, 'body'));
    const names = [
      ...declarators.map(declaredName),
      ...[item, ...tags].map((own) => own && optional(own, 'name')),
    ];
    for (const name of names) if (name) check(name.token.text, item, !has('static') || has('const'));
  }
}
