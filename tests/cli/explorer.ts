import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const BUILT = fileURLToPath(new URL('../../dist/cachepoly.js', import.meta.url));

/** Starts `cachepoly explore`, and gives its address once it listens. */
export function explore(args: string[] = [], { command = BUILT, cwd = process.cwd() } = {}) {
  const child = spawn(process.execPath, [command, 'explore', ...args], { cwd });
  let output = '';
  return new Promise<{ url: string; stop(): void }>((resolve, reject) => {
    child.stderr.on('data', (data) => {
      output += data;
    });
    child.stdout.on('data', (data) => {
      const url = /http:\/\/[\d.:]+\//.exec(data)?.[0];
      if (url) resolve({ url, stop: () => child.kill() });
    });
    child.on('close', () => reject(new Error(output)));
  });
}
