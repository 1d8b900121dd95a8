import { InputError } from '../program/diagnostics.js';
import type { Program } from '../program/program.js';
import type { Source } from '../program/source.js';
import type { COptions } from './c/options.js';
import { decode, normalise } from './decode.js';
import type { EinsumOptions } from './einsum/index.js';
import { foreignLanguageError, hasForeignExtension, type Language, languageOf } from './language.js';
import type { MlirOptions } from './mlir/index.js';

/** Each reader takes the options that concern it. */
export interface ParseOptions extends COptions, EinsumOptions, MlirOptions {
  /** What diagnostics call the input. Its extension suggests the language. */
  readonly name?: string;
  /** Found from the name or else the content, unless given. */
  readonly language?: Language;
}

export function sourceOf(name: string, content: string | Uint8Array): Source {
  return { name, text: typeof content === 'string' ? normalise(content) : decode(content) };
}

/** Reads a kernel in any language. Only the reader that is needed is loaded. */
export async function parse(content: string | Uint8Array, options: ParseOptions = {}): Promise<Program> {
  const source = sourceOf(options.name ?? '<input>', content);
  if (hasForeignExtension(source.name)) throw foreignLanguageError(source);
  try {
    return await read(source, options);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw colourCodeBehind(error) ?? foreignLanguageError(source) ?? error;
  }
}

/** A reader sees only a stray character or bracket where text was copied from a coloured listing. */
function colourCodeBehind({ span: fault, message }: InputError): InputError | undefined {
  if (!fault) return undefined;
  const { source, start } = fault;
  // A code may also hide the start of a comment or a directive, and the fault then shows further on.
  const near = source.text.lastIndexOf('\x1b[', start);
  const at = message.startsWith('syntax error')
    ? source.text.indexOf('\x1b[')
    : start - near <= 1
      ? near
      : -1;
  if (at < 0) return undefined;
  const span = { source, start: at, end: at + 2 };
  return new InputError('the input holds terminal colour codes', 'save it as plain text', span);
}

async function read(source: Source, options: ParseOptions): Promise<Program> {
  const { language = languageOf(source.name, source.text), include } = options;
  if (!/\S/.test(source.text)) {
    throw new InputError(`${source.name} is empty`, 'give a loop nest in MLIR, C or C++, or an einsum');
  }
  if (language === 'einsum') return (await import('./einsum/index.js')).readEinsum(source, options);
  if (language === 'c' || language === 'cpp') {
    const normalised: COptions['include'] = (...request) => {
      const header = include?.(...request);
      return header && sourceOf(header.name, header.text);
    };
    return (await import('./c/index.js')).readC(source, { ...options, include: normalised }, language);
  }
  if (language !== 'mlir') {
    throw new InputError(`there is no language '${language}'`, "choose 'mlir', 'c', 'cpp' or 'einsum'");
  }
  return (await import('./mlir/index.js')).lowerAndReadMlir(source, options);
}
