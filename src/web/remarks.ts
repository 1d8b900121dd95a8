/** The sentences that explain the figures, or their absence. */
import type { Program } from '../program/program.js';
import { noteHtml } from '../report/html/figures.js';
import { type Content, html, type Markup } from '../report/html/markup.js';
import { diagnosisSentence } from '../report/text/diagnosis.js';
import { volume } from '../report/text/numbers.js';
import { conflictSentences, differenceSentence, realRemark, referenceName } from '../report/text/real.js';
import { busiestSentence, sharingSentences, THREADS_REMARK } from '../report/text/threads.js';
import { diagnose } from '../study/diagnosis.js';
import { SAMPLED_NOTE } from '../study/fallback.js';
import type { Misses } from '../study/misses.js';
import type { Problem } from './jobs.js';
import type { Query } from './lane.js';
import type { Version } from './version.js';
import { inPageTerms } from './wording.js';

const SAMPLED_CURVE =
  'The symbolic model is out of reach, so the curve is sampled from the trace, with the arrays as declared. ' +
  'Choose Denning or Exact to wait longer for the model, or raise “Work budget” under Options.';

export function paragraph(sentence: string | undefined): Content {
  return sentence && html`<p>${sentence}</p>`;
}

function warning(sentence: string): Markup {
  return html`<p class="warning">${sentence}</p>`;
}

/** The sampler's notes are clauses, since a terminal puts `note:` before each. */
function asSentence(clause: string): string {
  return `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`;
}

function problemSentence(loss: string, { message, hint }: Problem): string {
  return `${loss}: ${[message, hint].filter(Boolean).join('; ')}.`;
}

export function refusal(problem: Problem): Markup {
  return noteHtml(problemSentence('Not available', problem));
}

/** What stands in the place of a query's answer. */
export function absence({ problem, isCurrent }: Query): Content {
  return problem ? refusal(problem) : noteHtml(isCurrent ? 'Nothing to show.' : 'Not worked out yet.');
}

/** Which reference has most of the real cache's misses and why, and any others that conflict. */
export function diagnosisHtml(program: Program, { caches }: Misses): Content {
  const [{ real }] = caches;
  const [diagnosis] = diagnose(program, caches);
  if (!real || !diagnosis) return undefined;
  const isRepeat = (sentence: string): boolean =>
    diagnosis.cause === 'conflict' && sentence.startsWith(referenceName(diagnosis.reference));
  const conflicts = conflictSentences(real).filter((sentence) => !isRepeat(sentence));
  return [diagnosisSentence(caches, diagnosis), ...conflicts].map(paragraph);
}

/** What the user must know of the real figure, and of any figure or curve that is missing. */
export function remarksHtml(version: Version): Content {
  if (version.problem) return undefined;
  const { misses, curves } = version;
  const { problem } = misses.real;
  const losses = [
    ['No exact figures', misses.exact],
    ['No Denning curve', curves.denning],
    ['No exact curve', curves.exact],
    ['No sampled curve', curves.sampled],
  ] as const;
  const isSampled = curves.sampled.value !== undefined;
  return [
    problem && warning(problemSentence('No figure for the real cache', problem)),
    realRemarks(version),
    isSampled && noteHtml(SAMPLED_CURVE),
    losses.map(
      ([loss, { problem: own }]) =>
        own && !(isSampled && own.isOutOfReach) && noteHtml(problemSentence(loss, own)),
    ),
  ];
}

function realRemarks({ misses }: Version): Content {
  const { caches = [], falseSharing = [], notes = [] } = misses.real.value ?? {};
  const real = caches[0]?.real;
  if (!real) return undefined;
  const model = misses.real.isCurrent ? (misses.exact.current ?? misses.denning.current) : undefined;
  const { busiestThread } = real;
  return [
    sharingSentences(falseSharing).map(warning),
    paragraph(
      model && differenceSentence('The real cache', real, model.caches[0].misses, model.method === 'exact'),
    ),
    paragraph(busiestThread && busiestSentence(busiestThread)),
    notes.map((note) => note !== SAMPLED_NOTE && noteHtml(asSentence(inPageTerms(note)))),
    noteHtml(
      `${realRemark([real])} Traffic, with write-backs, is ${volume(real.traffic)}.`,
      busiestThread && ` ${THREADS_REMARK}`,
    ),
  ];
}
