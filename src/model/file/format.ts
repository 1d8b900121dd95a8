export const MODEL_FORMAT = 'cachepoly-model';
export const MODEL_VERSION = 2;

/** Whether a text is meant as a model file, sound or damaged. No source language starts like JSON. */
export function isModelFile(text: string): boolean {
  return /^\s*\{\s*"/.test(text);
}
