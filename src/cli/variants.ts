import { languageOf } from '../frontend/language.js';
import { InputError } from '../program/diagnostics.js';
import { UsageError } from './errors.js';
import { isFile } from './files.js';
import { type Input, type Origin, originOf, type Remarks, sizedFrom } from './input.js';
import type { ModelFlags } from './options.js';
import { declaredSizes, during, isAbout, isCalled, requireMacro } from './preview.js';

const MAX_VARIANTS = 16;

/** An argument of `compare`: a text, and the flags under which to read it. */
interface Variant {
  readonly name: string;
  readonly origin: Origin;
  readonly flags: ModelFlags;
}

/** Reads the variants. Each takes from --size the names that it has; a name that none has is refused. */
export async function loadVariants(
  terminal: Remarks,
  names: readonly string[],
  flags: ModelFlags,
): Promise<Input[]> {
  const { einsum } = flags;
  // An argument such as `:ikj` is an order for --einsum, which is otherwise a variant as it stands.
  const all = einsum === undefined || names.some((name) => name.startsWith(':')) ? names : [einsum, ...names];
  if (all.length < 2 || all.length > MAX_VARIANTS) {
    const given = all.length === 1 ? 'one variant is given' : `${all.length} variants are given`;
    throw new UsageError(given, `give from 2 to ${MAX_VARIANTS}`);
  }
  const repeated = all.find((name, at) => all.indexOf(name) < at);
  if (repeated !== undefined) throw new UsageError(`${repeated} is given twice`, 'give each variant once');

  const values = Object.entries(flags.size?.values ?? {});
  const known = new Set<string>();
  const unused = new Set(values.map(([name]) => name));
  const variants: Variant[] = [];
  for (const name of all) {
    const { origin, flags: own } = await variantOf(name, flags);
    const sizes = await declaredSizes(origin, own).catch((error) => Promise.reject(during(name, error)));
    const taken = values.filter(([given]) => sizes.some((size) => isCalled(size, given)));
    for (const size of sizes) known.add(size.name);
    for (const [given] of taken) unused.delete(given);
    const size = { preset: origin.kernel && flags.size?.preset, values: Object.fromEntries(taken) };
    variants.push({ name: name.replace(/^:/, ''), origin, flags: { ...own, size } });
  }
  for (const name of unused) {
    const theirs = known.size > 0 ? `their sizes are ${[...known].join(', ')}` : 'they have no sizes';
    throw new InputError(`no variant has a size '${name}'; ${theirs}`, 'correct or remove it in --size');
  }
  if (flags.size?.preset && !variants.some(({ origin }) => origin.kernel)) {
    const cause = `the preset '${flags.size.preset}' is for library kernels, and no variant is one`;
    throw new UsageError(cause, 'give values, as in --size n=200,m=220');
  }

  const inputs: Input[] = [];
  for (const { name, origin, flags: own } of variants) {
    const remarks: Remarks = {
      note: (text) => isAbout(text, Object.keys(own.define ?? {})) || terminal.note(`${name}: ${text}`),
      warn: (text) => terminal.warn(text),
      progress: terminal.progress,
    };
    const input = await sizedFrom(remarks, origin, own).catch((error) => Promise.reject(during(name, error)));
    inputs.push({ ...input, name });
  }
  return inputs;
}

/** `file`, `file:function`, `file:T=32,U=4`, `file:--fuse`, `ik,kj->ij`, `ik,kj->ij:ikj`, or `:ikj` for --einsum. */
async function variantOf(name: string, flags: ModelFlags): Promise<Omit<Variant, 'name'>> {
  const [, base = name, suffix] = (!isFile(name) && /^(.*):([^:/\\]+)$/s.exec(name)) || [];
  const isEinsum = base === flags.einsum || (base.includes('->') && !isFile(base));
  const einsum = base === '' ? flags.einsum : isEinsum ? base : undefined;
  const origin = originOf(einsum === undefined && base !== '' ? base : undefined, { ...flags, einsum });
  if (suffix === undefined) return { origin, flags };
  if (suffix === '--fuse') return { origin, flags: { ...flags, fuse: true } };
  if (!suffix.includes('=')) {
    const language = origin.language ?? languageOf(origin.source.name, origin.source.text);
    return { origin, flags: { ...flags, [language === 'einsum' ? 'order' : 'function']: suffix } };
  }
  const macros = suffix.split(',').map((part) => {
    const [, macro, value] = /^([A-Za-z_]\w*)=(.*)$/.exec(part) ?? [];
    if (macro) return [macro, value];
    throw new UsageError(`'${part}' in ${name} is not MACRO=VALUE`, 'write it as in tiled.c:TI=32,TJ=8');
  });
  const own = { ...flags, define: { ...flags.define, ...Object.fromEntries(macros) } };
  for (const [macro] of macros) await requireMacro(macro, origin, own, 'a size takes its value from --size');
  return { origin, flags: own };
}
