import { Space } from '../../algebra/space.js';
import { type Control, WorkLimitError } from '../budget.js';
import { deriveModel } from '../derive.js';
import type { Model } from '../model.js';

/**
 * The model, for lines of this size, in the form that gives the plainest formulas. Predictions are
 * quicker when `3i + 8j` is made one index, but that brings in floors whose periods a table would
 * have to impose on the sizes. So it is derived again without, if the budget allows.
 */
export function legible(
  model: Model,
  { maxWork, signal, onProgress }: Control,
  lineBytes = model.lineBytes,
): Model {
  const isSameLine = lineBytes === model.lineBytes;
  if (isSameLine && model.space.keepsIndices) return model;
  const space = new Space();
  space.keepsIndices = true;
  try {
    return deriveModel(model.program, { lineBytes, maxWork, signal, onProgress }, space);
  } catch (error) {
    if (isSameLine && error instanceof WorkLimitError) return model;
    throw error;
  }
}
