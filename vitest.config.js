import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['tests/**/*.test.ts'], exclude: ['tests/system/*.test.ts'], testTimeout: 120_000 },
});
