import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/**/*.test.ts'],
    exclude: ['tests/system/*.test.ts'],
    testTimeout: 120_000,
    // By default one core is left idle, which on two doubles the time.
    maxWorkers: availableParallelism(),
    // Files that share a process also share the engine's optimised code, which saves a third of the time.
    isolate: false,
  },
});
