import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Lowerer } from '../frontend/mlir/lowering.js';
import { InputError, LIMITS } from '../program/diagnostics.js';

const OLDEST_VERSION = 21;
const LOWERING_SECONDS = 120;
const INSTALL = `install mlir-opt ${OLDEST_VERSION} or later (Debian: mlir-22-tools) on PATH, or set CACHEPOLY_MLIR_OPT to it`;

/** How a run ended: its output, or a phrase such as "crashed (SIGSEGV)" with what it said on the way. */
export type ProcessOutcome =
  { readonly output: string } | { readonly failure: string; readonly detail: string };

/** Runs a command, without a shell, on the given standard input. */
export function run(
  command: string,
  flags: readonly string[],
  input: string,
  seconds: number,
): Promise<ProcessOutcome> {
  return new Promise((resolve) => {
    const options = {
      timeout: seconds * 1000,
      killSignal: 'SIGKILL',
      maxBuffer: LIMITS.sourceBytes,
      // A crash would otherwise spend seconds on symbols for a stack trace that is not shown.
      env: { ...process.env, LLVM_DISABLE_SYMBOLIZATION: '1' },
    } as const;
    const child = execFile(command, flags, options, (error, output, diagnostics) => {
      if (!error) return resolve({ output });
      let failure = `failed with exit status ${error.code}`;
      if (error.code === 'ERR_CHILD_PROCESS_STDIO_MAXBUFFER') failure = 'printed more than can be read';
      else if (typeof error.code === 'string') failure = `could not be started (${error.code})`;
      else if (error.killed) failure = `did not finish in ${seconds} s`;
      else if (error.signal) failure = `crashed (${error.signal})`;
      const detail = diagnostics.split('\n').find((line) => /error|assert/i.test(line)) ?? '';
      resolve({ failure, detail: detail.trim().slice(0, 200) });
    });
    // A command that stops early closes the pipe; its exit tells why.
    child.stdin?.on('error', () => {});
    child.stdin?.end(input);
  });
}

/** `mlir-opt` wherever PATH has it, then versioned names such as `mlir-opt-22`, newest first. */
function candidatesOnPath(): string[] {
  const found = (process.env.PATH ?? '')
    .split(delimiter)
    .filter(Boolean)
    .flatMap((folder) => {
      try {
        return readdirSync(folder).flatMap((name) => {
          const match = /^mlir-opt(?:-(\d{1,3}))?(?:\.exe)?$/.exec(name);
          return match ? { path: join(folder, name), rank: Number(match[1] ?? 1000) } : [];
        });
      } catch {
        return [];
      }
    });
  return found.sort((a, b) => b.rank - a.rank).map(({ path }) => path);
}

interface MlirOpt {
  readonly command: string;
  readonly version: string;
}

/**
 * The first usable mlir-opt, or a phrase on why there is none. One that is named, by `chosen` or
 * the environment, is the only one tried.
 */
async function search(chosen?: string): Promise<MlirOpt | string> {
  const named = chosen || process.env.CACHEPOLY_MLIR_OPT;
  const faults: string[] = [];
  for (const command of named ? [named] : candidatesOnPath()) {
    const outcome = await run(command, ['--version'], '', 20);
    const [, version, major] =
      ('output' in outcome && /LLVM version ((\d+)[\w.]*)/.exec(outcome.output)) || [];
    if (version && Number(major) >= OLDEST_VERSION) return { command, version };
    if ('failure' in outcome) faults.push(`${command} ${outcome.failure}`);
    else faults.push(version ? `${command} is version ${version}` : `${command} reports no LLVM version`);
  }
  return faults.join('; ') || 'there is none on PATH';
}

/** The mlir-opt to fuse with. */
export async function findMlirOpt(chosen?: string): Promise<MlirOpt> {
  const found = await search(chosen);
  if (typeof found !== 'string') return found;
  throw new InputError(`fusion needs mlir-opt ${OLDEST_VERSION} or later, but ${found}`, INSTALL);
}

/** The reader's `lower` option. */
export const lowerWithMlirOpt: Lowerer = async (text, flags) => {
  const found = await search();
  if (typeof found === 'string')
    return { missing: `that takes mlir-opt ${OLDEST_VERSION} or later and ${found}` };
  const tool = `mlir-opt ${found.version}`;
  const outcome = await run(found.command, flags, text, LOWERING_SECONDS);
  if ('output' in outcome) return { output: outcome.output, tool };
  return {
    failure: `${tool} ${outcome.failure}${outcome.detail && `: ${outcome.detail.replace('<stdin>:', 'line ')}`}`,
  };
};
