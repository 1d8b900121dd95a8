import { sourceOf } from '../../frontend/parse.js';
import { InputError, LIMITS } from '../../program/diagnostics.js';
import type { Source } from '../../program/source.js';
import { isModelFile } from './format.js';

/** A model holds its source and much more, so the limit on sources would refuse a long program's. */
export const MODEL_BYTES = 2 ** 28;

/** Like `sourceOf`, for content that may be a model file. A very large one must be as it was saved, in UTF-8. */
export function sourceOrModel(name: string, content: string | Uint8Array): Source {
  const text = (part: string | Uint8Array): string =>
    typeof part === 'string' ? part : new TextDecoder().decode(part);
  if (content.length <= LIMITS.sourceBytes || !isModelFile(text(content.slice(0, 64))))
    return sourceOf(name, content);
  if (content.length <= MODEL_BYTES) return { name, text: text(content) };
  throw new InputError(
    `the model file ${name} is larger than ${MODEL_BYTES / 2 ** 20} MiB`,
    'use its source instead',
  );
}
