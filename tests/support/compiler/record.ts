// The loads and stores of compiled code, which owe nothing to our readers.
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

/** Some bytes of an array or a watched object. Outside all objects, `object` is -1 and `offset` an address. */
export interface Touch {
  readonly object: number;
  readonly offset: number;
  readonly bytes: number;
  readonly write: boolean;
}

const [READ, WRITE, OBJECT, PART] = [0, 1, 2, 3];
const WRAPPED = 'memset memcpy memmove malloc calloc aligned_alloc posix_memalign _Znwm _Znam'.split(' ');
const here = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Compiles and runs a program that uses include/recorder.h, and gives the touches of each recording. */
export async function record(
  source: string,
  language: 'c' | 'cpp',
  flags: string[] = [],
): Promise<Touch[][]> {
  const cwd = mkdtempSync(join(tmpdir(), 'cachepoly-test-'));
  const run = (command, ...args) => promisify(execFile)(command, args, { cwd, timeout: 170_000 });
  try {
    writeFileSync(join(cwd, `main.${language}`), source);
    const dialect = language === 'c' ? '-std=gnu17' : '-std=gnu++23';
    const instrumented = ['-O0', '-w', '-fno-builtin', '-fsanitize=thread', dialect, '-I', here('include')];
    await run('gcc', ...instrumented, ...flags, '-include', 'recorder.h', '-c', `main.${language}`);
    const wraps = WRAPPED.map((name) => `-Wl,--wrap=${name}`);
    await run('gcc', '-O1', 'main.o', here('recorder.c'), ...wraps, '-lstdc++', '-lm');
    await run('./a.out');
    return runsIn(new Float64Array(new Uint8Array(readFileSync(join(cwd, 'events'))).buffer));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

function runsIn(events: Float64Array): Touch[][] {
  const runs = [];
  let [parts, touches] = [[], []];
  for (let at = 0; at < events.length; at += 3) {
    const [kind, address, bytes] = [events[at], events[at + 1], events[at + 2]];
    if (kind === READ || kind === WRITE) {
      // The latest comes first, since freed memory is used again.
      const part = parts.findLast((own) => own.address <= address && address < own.address + own.bytes);
      const offset = part ? part.offset + address - part.address : address;
      touches.push({ object: part?.object ?? -1, offset, bytes, write: kind === WRITE });
    } else if (kind === OBJECT) {
      parts.push({ object: parts.length, offset: 0, address, bytes });
    } else if (kind === PART) {
      const last = parts.at(-1);
      parts.push({ object: last.object, offset: last.offset + last.bytes, address, bytes });
    } else {
      runs.push(touches);
      [parts, touches] = [[], []];
    }
  }
  return runs;
}
