export { parse } from './frontend/parse.js';
export { analyze } from './model/derive.js';
export { predict } from './model/predict.js';
export { InputError } from './program/diagnostics.js';
