import { InputError } from '../program/diagnostics.js';

/** A question that makes no sense as it is put, whatever the files hold. */
export class UsageError extends InputError {}
