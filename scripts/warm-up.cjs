// Runs the staged command, and saves the code that V8 compiled for it. The run is `predict` on MLIR,
// whose start matters most: whatever else went into the cache would have to be loaded on every run.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');

const folder = process.argv[2];
const { main, codeCache } = require(join(folder, 'cachepoly.js'));
const kernel = join(__dirname, 'warm-up.mlir');

async function warmUp() {
  for (const flags of [['--json'], []]) {
    const status = await main(['predict', kernel, '--size', 'n=999', '--cache', '6KiB,2MiB', ...flags]);
    if (status !== 0) process.exit(status);
  }
  writeFileSync(join(folder, 'command.cache'), codeCache());
}

warmUp();
