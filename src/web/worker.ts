import { Analyst, type Job, type Reply } from './jobs.js';

const REPORT_MILLISECONDS = 80;

function serve(): void {
  const reply = (message: Reply): void => postMessage(message);
  let nextReport = 0;
  const analyst = new Analyst((progress) => {
    if (performance.now() < nextReport) return;
    nextReport = performance.now() + REPORT_MILLISECONDS;
    reply({ progress });
  });
  addEventListener('message', async ({ data }: MessageEvent<Job>) => {
    nextReport = performance.now() + REPORT_MILLISECONDS;
    reply(await analyst.run(data));
  });
}

serve();
