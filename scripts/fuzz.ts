// Compares the analysis with a trace on many random programs: `npm run fuzz -- FIRST COUNT [WORK]`.
import { checkSeed, checkShape } from '../tests/support/differential.js';

const [first = 0, count = 1000, maxWork = 10] = process.argv.slice(2).map(Number);
const refused: number[] = [];
let failed = 0;
for (let seed = first; seed < first + count; seed++) {
  try {
    if (!checkSeed(seed, maxWork)) refused.push(seed);
    // The formulas for most of the everyday shapes would take far more work, so they get a tenth.
    await checkShape(seed, maxWork / 10);
  } catch (error) {
    failed++;
    console.log(`seed ${seed}: ${(error as Error).stack?.slice(0, 600)}`);
  }
}
console.log(
  `Formulas refused at ${maxWork} million steps: ${refused.slice(0, 30).join(' ')}${refused.length > 30 ? ' ...' : ''}`,
);
console.log(
  `${count - failed - refused.length} passed, ${failed} failed, ${refused.length} checked by periods alone`,
);
process.exitCode = failed > 0 ? 1 : 0;
