import { languageOf } from '../frontend/language.js';
import { InputError } from '../program/diagnostics.js';
import { mentionsMacro } from '../study/headers.js';
import { integersIn, only } from '../study/reading.js';
import type { Variant } from '../study/variants.js';
import { UsageError } from './errors.js';
import { isFile } from './files.js';
import { type Origin, originOf, recipeOf } from './input.js';
import type { ModelFlags } from './options.js';
import type { Terminal } from './terminal.js';

const MAX_VARIANTS = 16;

/** What the arguments of `compare` stand for. */
export async function variantsOf(
  terminal: Terminal,
  names: readonly string[],
  flags: ModelFlags,
): Promise<Variant[]> {
  const { einsum } = flags;
  // An argument such as `:ikj` is an order for --einsum, which is otherwise a variant as it stands.
  const all = einsum === undefined || names.some((name) => name.startsWith(':')) ? names : [einsum, ...names];
  if (all.length < 2 || all.length > MAX_VARIANTS) {
    const given = all.length === 1 ? 'one variant is given' : `${all.length} variants are given`;
    throw new UsageError(given, `give from 2 to ${MAX_VARIANTS}`);
  }
  const repeated = all.find((name, at) => all.indexOf(name) < at);
  if (repeated !== undefined) throw new UsageError(`${repeated} is given twice`, 'give each variant once');

  const parts = all.map((name) => partsOf(name, flags));
  if (flags.size?.preset && !parts.some(({ origin }) => origin.kernel)) {
    const cause = `the preset '${flags.size.preset}' is for library kernels, and no variant is one`;
    throw new UsageError(cause, 'give values, as in --size n=200,m=220');
  }
  const variants: Variant[] = [];
  for (const own of parts) variants.push(await variantOf(terminal, own, flags));
  return variants;
}

interface Parts {
  readonly name: string;
  readonly origin: Origin;
  /** What follows the colon. */
  readonly suffix?: string;
}

/** `file`, `file:function`, `file:T=32,U=4`, `file:--fuse`, `ik,kj->ij`, `ik,kj->ij:ikj`, or `:ikj` for --einsum. */
function partsOf(name: string, flags: ModelFlags): Parts {
  const [, base = name, suffix] = (!isFile(name) && /^(.*?):((?:[^:/\\]|::)+)$/s.exec(name)) || [];
  const isEinsum = base === flags.einsum || (base.includes('->') && !isFile(base));
  const einsum = base === '' ? flags.einsum : isEinsum ? base : undefined;
  const origin = originOf(einsum === undefined && base !== '' ? base : undefined, { ...flags, einsum });
  return { name: name.replace(/^:/, ''), origin, suffix };
}

async function variantOf(terminal: Terminal, parts: Parts, flags: ModelFlags): Promise<Variant> {
  const { name, origin, suffix } = parts;
  const settings = suffix?.includes('=') ? settingsIn(suffix, name) : {};
  const values = integersIn(settings);
  const macros = only(settings, (own) => !Object.hasOwn(values, own));
  const shared = only(flags.size?.values ?? {}, (own) => !Object.hasOwn(settings, own));
  const recipe = await recipeOf(terminal, origin, {
    ...flags,
    ...(suffix !== undefined && !suffix.includes('=') && choiceIn(suffix, origin)),
    size: { preset: origin.kernel && flags.size?.preset, values: { ...shared, ...values } },
    define: { ...flags.define, ...macros },
  });
  for (const macro of Object.keys(macros)) {
    if (await mentionsMacro(recipe, macro)) continue;
    throw new InputError(
      `${origin.source.name} has no macro '${macro}'`,
      `correct ${name}; a size takes a whole number`,
    );
  }
  return { ...recipe, name, settings: Object.keys(settings) };
}

/** The flag that a suffix without `=` stands for. */
function choiceIn(
  suffix: string,
  { source, language = languageOf(source.name, source.text) }: Origin,
): ModelFlags {
  if (suffix === '--fuse') return { fuse: true };
  return language === 'einsum' ? { order: suffix } : { function: suffix };
}

function settingsIn(suffix: string, variant: string): Record<string, string> {
  const settings = suffix.split(',').map((part) => {
    const [, name, value] = /^([^=\s]+)=(.*)$/.exec(part) ?? [];
    if (name) return [name, value];
    throw new UsageError(`'${part}' in ${variant} is not NAME=VALUE`, 'write it as in tiled.c:TI=32,TJ=8');
  });
  return Object.fromEntries(settings);
}
