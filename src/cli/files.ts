import {
  closeSync,
  fsyncSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '../program/diagnostics.js';

const CHUNK_BYTES = 2 ** 16;

const FAULTS: Readonly<Record<string, readonly [cause: string, hint: string]>> = {
  ENOENT: ['there is no such file or folder', 'check the path'],
  ENOTDIR: ['a part of the path is not a folder', 'check the path'],
  EISDIR: ['it is a folder', 'name a file'],
  EACCES: ['permission is denied', 'check its permissions'],
  EPERM: ['permission is denied', 'check its permissions'],
  EROFS: ['the file system is read-only', 'choose another place'],
  ENOSPC: ['the disk is full', 'free some space, or choose another place'],
};

/** A path inside the installed package, such as `packageFile('kernels')`. The command runs from dist/. */
export function packageFile(...parts: string[]): string {
  return join(dirname(fileURLToPath(import.meta.url)), '..', ...parts);
}

/** The system's refusal as an error for the user. Anything else is returned as it is. */
export function fileError(error: unknown, verb: 'read' | 'write', name: string): unknown {
  const { code } = error as NodeJS.ErrnoException;
  if (!code) return error;
  const [cause, hint] = FAULTS[code] ?? [`the system reports ${code}`, 'check the path'];
  return new InputError(`cannot ${verb} ${name}: ${cause}`, hint);
}

/** Waits a moment, for a descriptor that someone else has made non-blocking. */
export function pause(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
}

export function isFile(path: string): boolean {
  try {
    return !statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** The bytes of a file, or of standard input for `-`, as they are asked for. */
export function* readChunks(path: string): Generator<Uint8Array> {
  try {
    if (path === '-') return yield* chunksFrom(0);
    const descriptor = openSync(path, 'r');
    try {
      yield* chunksFrom(descriptor);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw fileError(error, 'read', path === '-' ? 'standard input' : path);
  }
}

function* chunksFrom(descriptor: number): Generator<Uint8Array> {
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  for (;;) {
    try {
      const length = readSync(descriptor, chunk);
      if (length === 0) return;
      yield Buffer.from(chunk.subarray(0, length));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EOF') return;
      if (code !== 'EAGAIN') throw error;
      pause();
    }
  }
}

/** Replaces a file so that a reader, or a crash, finds the old content or the new and never a part. */
export function writeAtomically(path: string, content: string | Uint8Array): void {
  try {
    const old = statSync(path, { throwIfNoEntry: false });
    // A device or a pipe, such as /dev/stdout, must not be replaced.
    if (old && !old.isFile()) writeFileSync(path, content);
    else replace(old ? realpathSync(path) : path, content, old?.mode);
  } catch (error) {
    throw fileError(error, 'write', path);
  }
}

function replace(path: string, content: string | Uint8Array, mode: number | undefined): void {
  const temporary = join(dirname(path), `.cachepoly-${process.pid}-${Date.now()}.tmp`);
  const descriptor = openSync(temporary, 'wx', mode);
  try {
    try {
      writeFileSync(descriptor, content);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}
