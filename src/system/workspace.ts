import { type ChildProcess, spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError } from '../program/diagnostics.js';

/** A temporary folder that holds the compiled program `./kernel`. */
export interface Workspace {
  /** Runs a program from PATH in the folder, with no shell. Refuses if it is missing or fails. */
  run(tool: Tool, args: readonly string[]): Promise<void>;
  /** The text of a file that a tool wrote; empty if it wrote none. */
  read(name: string): string;
}

export interface Tool {
  readonly command: string;
  /** The ways forward when it is not installed, and when it fails. */
  readonly ifMissing: string;
  readonly ifFailed: string;
}

const COMPILER: Tool = {
  command: 'cc',
  ifMissing: 'install a C compiler (GCC or Clang), or use --against simulator',
  ifFailed: 'check that cc is GCC or Clang and can link a program, or use --against simulator',
};

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const KEPT_CHARACTERS = 2000;
const KEPT_LINES = 6;

/** Compiles a C program for `use`. The folder and its processes go when that ends, or this process does. */
export async function withCompiled<T>(source: string, use: (workspace: Workspace) => Promise<T>): Promise<T> {
  let folder: string | undefined;
  let child: ChildProcess | undefined;
  const cleanUp = (): void => {
    for (const signal of SIGNALS) process.off(signal, onSignal);
    process.off('exit', cleanUp);
    if (child) killGroup(child);
    if (folder) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  const onSignal = (signal: NodeJS.Signals): void => {
    cleanUp();
    if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  process.on('exit', cleanUp);
  try {
    const cwd = createFolder();
    folder = cwd;
    const workspace: Workspace = {
      async run(tool, args) {
        // A process group of its own lets us stop whatever the tool starts; TMPDIR keeps its files here.
        const env = { ...process.env, TMPDIR: cwd, LC_ALL: 'C' };
        child = spawn(tool.command, args, { cwd, env, detached: true, stdio: ['ignore', 'ignore', 'pipe'] });
        await success(child, tool).finally(() => {
          child = undefined;
        });
      },
      read: (name) => readFileSync(join(cwd, name), { encoding: 'utf8', flag: 'a+' }),
    };
    writeFileSync(join(cwd, 'kernel.c'), source);
    // Older Valgrinds cannot read Clang's DWARF 5.
    await workspace.run(COMPILER, [
      '-std=gnu99',
      '-O1',
      '-gdwarf-4',
      '-fomit-frame-pointer',
      '-o',
      'kernel',
      'kernel.c',
    ]);
    return await use(workspace);
  } finally {
    cleanUp();
  }
}

function createFolder(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'cachepoly-'));
  } catch (error) {
    throw new InputError(
      `cannot create a temporary folder: ${(error as Error).message}`,
      'set TMPDIR to a folder that you can write to',
    );
  }
}

function killGroup({ pid }: ChildProcess): void {
  try {
    if (pid !== undefined) process.kill(-pid, 'SIGKILL');
  } catch {
    // It has ended already.
  }
}

function success(child: ChildProcess, { command, ifMissing, ifFailed }: Tool): Promise<void> {
  let stderr = '';
  child.stderr?.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(0, KEPT_CHARACTERS);
  });
  return new Promise((resolve, reject) => {
    child.on('error', ({ code, message }: NodeJS.ErrnoException) => {
      const cause = code === 'ENOENT' ? `${command} is not on PATH` : `cannot run ${command}: ${message}`;
      reject(new InputError(cause, ifMissing));
    });
    child.on('close', (status, signal) => {
      if (status === 0) return resolve();
      // Valgrind puts its process number before each line, between dashes if the line is only a remark.
      const said = stderr
        .replace(/^--\d+--.*|^==\d+==/gm, '')
        .trim()
        .split(/\s*\n\s*/)
        .slice(0, KEPT_LINES)
        .join(' ');
      reject(
        new InputError(
          `${command} failed (${signal ?? `exit status ${status}`})${said && `: ${said}`}`,
          ifFailed,
        ),
      );
    });
  });
}
