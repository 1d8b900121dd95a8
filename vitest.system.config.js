import { defineConfig } from 'vitest/config';

// The tests that need Chromium, mlir-opt, valgrind, LaTeX or SymPy. `.ci/run` installs those.
export default defineConfig({
  test: { include: ['tests/system/*.test.ts'], testTimeout: 180_000, hookTimeout: 180_000 },
});
