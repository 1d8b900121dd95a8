import { readdirSync, readFileSync } from 'node:fs';
import { describeKernel, describeLibrary, type Kernel, kernelName } from '../frontend/library.js';
import { packageFile } from './files.js';

function textOf(file: string): string {
  return readFileSync(packageFile('kernels', file), 'utf8');
}

export function libraryKernels(): Kernel[] {
  return describeLibrary(readdirSync(packageFile('kernels')).map((file) => [file, textOf(file)] as const));
}

export function findKernel(name: string): { kernel: Kernel; text: string } | undefined {
  const file = readdirSync(packageFile('kernels')).find((entry) => kernelName(entry) === name);
  if (!file) return undefined;
  const text = textOf(file);
  return { kernel: describeKernel(file, text), text };
}
