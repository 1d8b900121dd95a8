import { execFileSync } from 'node:child_process';
import { findMlirOpt } from '../../src/system/mlir-opt.js';

export const { command } = await findMlirOpt();
export const GENERIC = '--mlir-print-op-generic';

export const opt = (input, flags) =>
  execFileSync(command, flags.split(' ').filter(Boolean), {
    input,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    stdio: 'pipe',
    env: { ...process.env, LLVM_DISABLE_SYMBOLIZATION: '1' },
  });

/** Each text after the same flags, in one run. */
export const optEach = (texts, flags) =>
  opt(texts.join('// -----\n'), `--split-input-file ${flags}`).split('// -----');

/** A trace with the arrays numbered in order of first touch, since mlir-opt renames them. */
export function numbered(trace) {
  const numbers = new Map();
  return trace.replace(/\w+(?=[[@])/g, (name) => {
    if (!numbers.has(name)) numbers.set(name, numbers.size);
    return numbers.get(name);
  });
}
