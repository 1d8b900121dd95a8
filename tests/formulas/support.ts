import { printFormula, TEXT } from '../../src/algebra/print.js';
import { parse } from '../../src/frontend/parse.js';
import { deriveModel } from '../../src/model/derive.js';
import { conditionPhrases, spelt } from '../../src/report/formulas/phrases.js';
import { libraryProgram } from '../simulate/support.js';

export const libraryModel = async (file, lineBytes = 64) =>
  deriveModel(await libraryProgram(file), { lineBytes });
export const modelOf = async (source, name = 'kernel.c') => deriveModel(await parse(source, { name }));

export const text = (quantity) => printFormula(quantity.formula, TEXT);
export const conditionsOf = ({ conditions }) => conditionPhrases(conditions).map((phrase) => spelt(phrase));

/** Its sizes have names that mean something else to Python, SymPy, LaTeX or the reports. */
export const AWKWARD = `void _odd_name_(int N, int S, int lambda, int _fict_, int T, int b, int result,
    double A_1[N][S], double E[lambda][_fict_], double x[T][b][result]) {
  for (int i = 0; i < N; i++) for (int j = 0; j < S; j++) A_1[i][j] += 1;
  for (int i = 0; i < lambda; i++) for (int j = 0; j < _fict_; j++) E[i][j] += 1;
  for (int i = 0; i < T; i++) for (int j = 0; j < b; j++) for (int k = 0; k < result; k++) x[i][j][k] = 0;
}`;
