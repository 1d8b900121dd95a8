import * as v from 'valibot';
import { InputError } from '../../program/diagnostics.js';
import type { Source } from '../../program/source.js';
import { lineByLine } from '../../program/wide.js';
import { Model } from '../model.js';
import { Damage, decodeModel } from './decode.js';
import { encodeModel } from './encode.js';
import { MODEL_FORMAT, MODEL_VERSION } from './format.js';
import { savedModel } from './schema.js';

/** The model as the text of a model file, with its reuse distances if they have been derived. */
export function saveModel(model: Model): string {
  const contents = encodeModel(model);
  const file = {
    format: MODEL_FORMAT,
    version: MODEL_VERSION,
    checksum: checksumOf(contents),
    model: contents,
  };
  return `${JSON.stringify(file)}\n`;
}

/** Opens a model file of this or any earlier release. */
export function loadModel({ name, text }: Source): Model {
  const again = 'derive it again with `cachepoly analyze FILE --out MODEL`';
  try {
    const file = JSON.parse(text.replace(/^\uFEFF/, ''));
    if (file?.format !== MODEL_FORMAT)
      throw new InputError(`${name} is JSON, but not a cachepoly model`, again);
    if (Number.isInteger(file.version) && file.version > MODEL_VERSION) {
      const cause = `${name} has format version ${file.version}, and this release reads up to ${MODEL_VERSION}`;
      throw new InputError(cause, `update cachepoly, or ${again}`);
    }
    if (!(Number.isInteger(file.version) && file.version >= 1)) throw new Damage('it has no valid version');
    if (file.checksum !== checksumOf(file.model ?? null)) throw new Damage('its checksum does not match');
    const parsed = v.safeParse(savedModel, file.model, { abortEarly: true });
    if (!parsed.success)
      throw new Damage(`the field ${v.getDotPath(parsed.issues[0]) ?? 'model'} is not valid`);
    const model = decodeModel(parsed.output);
    return file.version === 1 ? migrated(model) : model;
  } catch (error) {
    if (error instanceof InputError) throw error;
    const cause =
      error instanceof Damage
        ? error.message
        : error instanceof SyntaxError
          ? 'it is not complete JSON'
          : 'its formulas are not valid';
    throw new InputError(`the model file ${name} is damaged: ${cause}`, again);
  }
}

/**
 * Version 2 only added fields that may be left out. But the formulas of version 1 count an element
 * in the line where it starts; if one covers more, they are dropped, and derived again when needed.
 */
function migrated(model: Model): Model {
  const { program, lineBytes } = model;
  return lineByLine(program, lineBytes) === program ? model : new Model(program, lineBytes);
}

/** 32-bit FNV-1a over the UTF-16 code units of the compact JSON with sorted keys, so that reformatting does no harm. */
function checksumOf(contents: unknown): string {
  const text = JSON.stringify(contents, (_, value) =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}
